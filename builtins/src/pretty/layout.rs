//! Breaks a value's line to fit a width: what fits stays whole, and the rest opens up.

use expr::{Result, limits};

use super::Style;
use super::flat::Flat;
use crate::json::writer::{ARROW, Part, colour};

const INDENT: usize = 4;
/// Where a value starts when its type is on the same line.
const VALUE_COLUMN: usize = 8;
/// A List whose items are no wider than this is set in columns.
const WIDEST_CELL: usize = 20;
const COMMA: usize = ",".len();

pub(super) fn wrap(flat: &Flat, type_name: Option<&str>, style: Style) -> Result<Vec<u8>> {
    let mut page = Page { flat, out: Vec::new(), column: 0, width: style.width };
    if let Some(name) = type_name {
        let (on, off) = if style.colour { (colour::TYPE, colour::RESET) } else { ("", "") };
        page.put(format!("({on}{name}{off})").as_bytes(), name.len() + 2)?;
        if VALUE_COLUMN + page.width_of(0) <= style.width {
            page.pad(VALUE_COLUMN - page.column);
        } else {
            page.start_line(0)?;
        }
    }
    page.node(0, 0, 0)?;
    Ok(page.out)
}

struct Page<'a> {
    flat: &'a Flat,
    out: Vec<u8>,
    column: usize,
    width: usize,
}

impl Page<'_> {
    fn width_of(&self, node: usize) -> usize {
        self.flat.nodes[node].width as usize
    }

    fn fits(&self, width: usize) -> bool {
        self.column + width <= self.width
    }

    fn put(&mut self, bytes: &[u8], width: usize) -> Result<()> {
        self.column += width;
        limits::extend(&mut self.out, bytes)
    }

    fn put_whole(&mut self, node: usize) -> Result<()> {
        self.put(&self.flat.text[self.flat.bytes(node)], self.width_of(node))
    }

    fn pad(&mut self, count: usize) {
        self.out.resize(self.out.len() + count, b' ');
        self.column += count;
    }

    fn start_line(&mut self, indent: usize) -> Result<()> {
        if self.out.len() + indent >= self.out.capacity() {
            limits::check_bytes(self.out.len() + indent + 1)?;
        }
        self.out.push(b'\n');
        self.column = 0;
        self.pad(indent);
        Ok(())
    }

    /// `after` is the width of what must follow on the same line.
    fn node(&mut self, node: usize, indent: usize, after: usize) -> Result<()> {
        let flat = self.flat;
        let first = flat.children(node).next();
        let Some(first) = first.filter(|_| !self.fits(self.width_of(node) + after)) else {
            return self.put_whole(node);
        };
        syntax::stack::with_room(|| match flat.nodes[node].part {
            Part::Entry => {
                let key = &flat.text[flat.bytes(node).start..flat.bytes(first).start];
                self.put(key, self.width_of(node) - self.width_of(first))?;
                self.node(first, indent, after)
            }
            Part::Chain => self.chain(node, indent, after),
            _ => self.opened(node, indent),
        })
    }

    fn chain(&mut self, node: usize, indent: usize, after: usize) -> Result<()> {
        let flat = self.flat;
        let links: Vec<usize> = flat.children(node).collect();
        // What follows a link runs up to the next bracket that can open.
        let mut afters = vec![after; links.len()];
        for index in (1..links.len()).rev() {
            let can_open = flat.children(links[index]).next().is_some();
            let next = if can_open { "(".len() } else { "()".len() + afters[index] };
            afters[index - 1] = ARROW.len() + next;
        }
        for (index, (link, after)) in links.into_iter().zip(afters).enumerate() {
            if index > 0 {
                self.put(ARROW.as_bytes(), ARROW.len())?;
            }
            self.node(link, indent, after)?;
        }
        Ok(())
    }

    /// Puts the brackets on lines of their own.
    fn opened(&mut self, node: usize, indent: usize) -> Result<()> {
        let flat = self.flat;
        let text = &flat.text[flat.bytes(node)];
        self.put(&text[..1], 1)?;
        let inner = indent + INDENT;
        self.start_line(inner)?;
        let widest = flat.children(node).map(|child| self.width_of(child)).max().unwrap_or(0);
        if flat.nodes[node].part != Part::List || widest > WIDEST_CELL {
            self.one_a_line(node, inner)?;
        } else if self.fits(self.width_of(node) - 2) {
            self.put(&text[1..text.len() - 1], self.width_of(node) - 2)?;
        } else {
            self.in_columns(node, inner, widest)?;
        }
        self.start_line(indent)?;
        self.put(&text[text.len() - 1..], 1)
    }

    fn one_a_line(&mut self, node: usize, indent: usize) -> Result<()> {
        let flat = self.flat;
        let mut children = flat.children(node).peekable();
        while let Some(child) = children.next() {
            if children.peek().is_none() {
                return self.node(child, indent, 0);
            }
            self.node(child, indent, COMMA)?;
            self.put(b",", COMMA)?;
            self.start_line(indent)?;
        }
        Ok(())
    }

    fn in_columns(&mut self, node: usize, indent: usize, widest: usize) -> Result<()> {
        let flat = self.flat;
        let mut children = flat.children(node).peekable();
        let mut padding = None;
        while let Some(child) = children.next() {
            let comma = if children.peek().is_some() { COMMA } else { 0 };
            match padding {
                Some(count) if self.fits(count + self.width_of(child) + comma) => self.pad(count),
                Some(_) => self.start_line(indent)?,
                None => {}
            }
            self.put_whole(child)?;
            self.put(&b","[..comma], comma)?;
            padding = Some(widest - self.width_of(child) + 1);
        }
        Ok(())
    }
}
