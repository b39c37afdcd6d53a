//! `jobs`, `fg` and `bg`.

use expr::Result;

use super::{Call, Command, Flag};
use crate::run::children::{Job, State};
use crate::run::jobs::job_line;
use crate::run::pipeline::pipeline_status;
use crate::sys;

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "jobs JOB*",
        doc: "Lists the jobs that are stopped or in the background.

A JOB is %1 for a number, %+ for the latest, %- for the one before, %vim for the start of its command, %?text for a part
of it, or a process id.

    jobs -l",
        flags: Some(&[
            Flag::switch("-l", "show process ids too"),
            Flag::switch("-p", "show only process ids"),
            Flag::switch("-r", "only running jobs"),
            Flag::switch("-s", "only stopped jobs"),
        ]),
        ..Command::new("jobs", jobs)
    },
    Command {
        usage: "fg JOB?",
        doc: "Resumes a job in the foreground, and gives its status. The default is the latest job.

    fg %1",
        ..Command::new("fg", fg)
    },
    Command {
        usage: "bg JOB*",
        doc: "Resumes stopped jobs in the background. The default is the latest one.

    bg %make",
        ..Command::new("bg", bg)
    },
];

/// The positions in the table of the jobs that the operands name. A small number is a job's.
fn named_jobs(call: &Call) -> Result<Vec<usize>> {
    let mut children = call.shell.children_mut();
    children.reap();
    let find = |(index, spec): (usize, &expr::Str)| {
        let found = children.find(spec).or_else(|| children.find(&[b"%", &spec[..]].concat()));
        found.ok_or_else(|| call.blame(index, call.failure(format_args!("there is no job {spec}"))))
    };
    call.operands.iter().enumerate().map(find).collect()
}

/// The latest stopped job, or else the latest that is running.
fn current_job(call: &Call) -> Result<usize> {
    let jobs = &call.shell.children().jobs;
    (jobs.iter().rposition(Job::is_stopped))
        .or_else(|| jobs.iter().rposition(|job| !job.state().has_ended()))
        .ok_or_else(|| call.failure("there is no job to resume"))
}

fn jobs(call: &mut Call) -> Result<i32> {
    let named = named_jobs(call)?;
    let mut children = call.shell.children_mut();
    let (mut text, mut seen_ended) = (String::new(), Vec::new());
    let jobs = if children.jobs.is_empty() { &children.inherited } else { &children.jobs };
    for (index, job) in jobs.iter().enumerate() {
        let state = job.state();
        if !(named.is_empty() || named.contains(&index))
            || call.has("-r") && state != State::Running
            || call.has("-s") && !job.is_stopped()
        {
            continue;
        }
        if call.has("-p") {
            text.extend(
                job.processes.iter().find_map(|each| each.pid).map(|pid| format!("{pid}\n")),
            );
        } else {
            text += &job_line(jobs, index, call.has("-l"));
            seen_ended.extend(state.has_ended().then_some(job.number));
        }
    }
    // The prompt need not tell of them again; a script may still wait for them.
    if call.shell.is_interactive() {
        children.jobs.retain(|job| !seen_ended.contains(&job.number));
    }
    drop(children);
    call.print(text)
}

fn fg(call: &mut Call) -> Result<i32> {
    call.at_most(1)?;
    let index = named_jobs(call)?.pop().map_or_else(|| current_job(call), Ok)?;
    let job = call.shell.children_mut().jobs.remove(index);
    if call.shell.is_interactive() {
        sys::eprint(format!("{}\n", job.text));
    }
    let mut statuses = call.shell.bring_to_foreground(call.vm, job)?;
    Ok(pipeline_status(call.vm, &mut statuses).1)
}

fn bg(call: &mut Call) -> Result<i32> {
    let mut chosen = named_jobs(call)?;
    if chosen.is_empty() {
        chosen.push(current_job(call)?);
    }
    let jobs = &mut call.shell.children_mut().jobs;
    for index in chosen {
        jobs[index].resume();
        sys::eprint(job_line(jobs, index, false));
    }
    Ok(0)
}
