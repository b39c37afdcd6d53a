-- Goes through each feature with Neovim's own client, and prints the name of each that works.

local function expect(actual, expected)
  assert(vim.deep_equal(actual, expected), vim.inspect(actual) .. ' is not ' .. vim.inspect(expected))
end

local function await(condition)
  assert(vim.wait(30000, condition, 5), 'timed out')
end

local function feature(name, use)
  use()
  io.stdout:write(name, '\n')
end

local function client()
  return (vim.lsp.get_clients or vim.lsp.get_active_clients)()[1]
end

local function line(number)
  return vim.fn.getline(number)
end

-- Puts the cursor on the start of a match in main.ysh.
local function go(pattern)
  vim.cmd('buffer main.ysh')
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(pattern) > 0, pattern)
end

local function ask(method)
  local params = vim.lsp.util.make_position_params(0, 'utf-16')
  return assert(vim.lsp.buf_request_sync(0, 'textDocument/' .. method, params, 30000)[client().id].result)
end

local function popup()
  local text
  await(function()
    for _, window in ipairs(vim.api.nvim_list_wins()) do
      if vim.api.nvim_win_get_config(window).relative ~= '' then
        text = table.concat(vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, true), '\n')
        vim.api.nvim_win_close(window, true)
      end
    end
    return text ~= nil
  end)
  return text
end

-- Older versions fill the quickfix list, and newer ones the location list.
local function listed()
  local items
  await(function()
    items = vim.list_extend(vim.fn.getqflist(), vim.fn.getloclist(1))
    return #items > 0
  end)
  vim.cmd('cclose | lclose')
  vim.fn.setqflist({})
  vim.fn.setloclist(1, {})
  return items
end

feature('file type', function()
  for _, name in ipairs({ 'tool', 'main.ysh' }) do
    vim.cmd('edit ' .. name)
    expect(vim.bo.filetype, 'ysh')
  end
end)

feature('diagnostics', function()
  await(function() return #vim.diagnostic.get(0) == 1 end)
  local found = vim.diagnostic.get(0)[1]
  expect(line(found.lnum + 1):sub(found.col + 1, found.end_col), 'totl')
  -- All that follows is done below a syntax error.
  vim.fn.append(1, 'var broken = [1,,]')
  await(function() return #vim.diagnostic.get(0) == 2 end)
end)

feature('quick fix', function()
  go('totl')
  vim.ui.select = function(actions, _, choose) choose(actions[1], 1) end
  vim.lsp.buf.code_action()
  await(function() return line(4) == "echo '😀' $total" and #vim.diagnostic.get(0) == 1 end)
end)

feature('hover', function()
  go('twice(')
  vim.lsp.buf.hover()
  assert(popup():find('Doubles a number.', 1, true))
end)

feature('completion', function()
  vim.fn.append(4, '= twi ')
  vim.fn.cursor(5, 6)
  local twice = vim.tbl_filter(function(item) return item.label == 'twice' end, ask('completion').items)
  vim.lsp.util.apply_text_edits({ twice[1].textEdit }, vim.fn.bufnr(), 'utf-16')
  expect(line(5), '= twice ')
  vim.cmd('5 delete')
end)

feature('signature help', function()
  go('21')
  vim.lsp.buf.signature_help()
  assert(popup():find('twice(n)', 1, true))
end)

feature('definition', function()
  go('twice(')
  vim.lsp.buf.definition()
  await(function() return vim.fn.expand('%:t') == 'util.ysh' end)
  expect({ vim.fn.line('.'), vim.fn.col('.') }, { 3, 6 })
end)

feature('references', function()
  go('twice(')
  vim.lsp.buf.references()
  expect(vim.tbl_map(function(item) return item.lnum end, listed()), { 1, 3, 1, 3 })
end)

feature('symbols', function()
  go('total')
  vim.lsp.buf.document_symbol()
  expect(vim.tbl_map(function(item) return item.text end, listed()), { '[Module] util', '[Variable] total' })
  vim.lsp.buf.workspace_symbol('twc')
  expect(listed()[1].text, '[Function] twice')
end)

-- Neovim draws them only from 0.9 on, so this reads them.
feature('semantic tokens', function()
  go('total')
  local data, types = ask('semanticTokens/full').data, {}
  local legend = client().server_capabilities.semanticTokensProvider.legend.tokenTypes
  local row, column = 1, 0
  for at = 1, #data, 5 do
    row, column = row + data[at], (data[at] == 0 and column or 0) + data[at + 1]
    local from, to = vim.str_byteindex(line(row), column, true), vim.str_byteindex(line(row), column + data[at + 2], true)
    types[line(row):sub(from + 1, to)] = legend[data[at + 3] + 1]
  end
  expect({ types.var, types.twice, types.total, types['21'], types["'😀'"] }, { 'keyword', 'function', 'variable', 'number', 'string' })
end)

feature('rename', function()
  go('twice(')
  vim.lsp.buf.rename('double')
  await(function() return line(3) == 'var  total=double(21)' end)
end)

feature('formatting', function()
  vim.cmd('2 delete')
  local format = vim.lsp.buf.format or vim.lsp.buf.formatting_sync
  format()
  await(function() return line(2) == 'var total = double(21)' and #vim.diagnostic.get(0) == 0 end)
  vim.cmd('silent wall')
end)

feature('shutdown', function()
  vim.lsp.stop_client(client().id)
  await(function() return client() == nil end)
end)

vim.cmd('qall!')
