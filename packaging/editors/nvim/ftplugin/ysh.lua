vim.bo.commentstring, vim.bo.expandtab, vim.bo.shiftwidth = '# %s', true, 2

local server = { name = 'ysh', cmd = { 'ysh', '--tool', 'lsp' } }
if vim.lsp.start then
  vim.lsp.start(server)
else -- Neovim 0.7
  vim.g.ysh_client = vim.g.ysh_client or vim.lsp.start_client(server)
  vim.lsp.buf_attach_client(0, vim.g.ysh_client)
  vim.bo.omnifunc = 'v:lua.vim.lsp.omnifunc'
end
