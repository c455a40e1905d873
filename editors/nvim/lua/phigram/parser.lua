-- The tree-sitter parser, which is built from the source beside this plugin.
local M = {}

local syntax = vim.fs.normalize(vim.fs.joinpath(vim.uv.fs_realpath(debug.getinfo(1, "S").source:sub(2)), "../../../../../syntax"))
local library = vim.fs.joinpath(vim.fn.stdpath("data"), "phigram/parser.so")

---@return boolean
function M.load()
  if not (vim.uv.fs_stat(library) and pcall(vim.treesitter.language.add, "phigram", { path = library })) then
    return false
  end
  -- The queries are the parser's own. A link to them would not survive a checkout on Windows.
  for _, name in ipairs({ "highlights", "folds" }) do
    local lines = vim.fn.readfile(vim.fs.joinpath(syntax, "queries", name .. ".scm"))
    vim.treesitter.query.set("phigram", name, table.concat(lines, "\n"))
  end
  return true
end

---@param buffer integer
function M.highlight(buffer)
  if M.load() then
    vim.treesitter.start(buffer, "phigram")
  end
end

function M.build()
  local folder, compiler, new = vim.fs.joinpath(syntax, "src"), vim.env.CC or "cc", library .. ".new"
  if vim.fn.executable(compiler) == 0 then
    return vim.notify("phigram: the parser needs a C compiler, and there is no " .. compiler, vim.log.levels.ERROR)
  end
  vim.fn.mkdir(vim.fs.dirname(library), "p")
  local command = { compiler, "-O2", "-shared", "-fPIC", "-I.", "parser.c", "scanner.c", "-o", new }
  local done = vim.system(command, { cwd = folder }):wait()
  if done.code ~= 0 then
    return vim.notify("phigram: the parser did not build:\n" .. done.stderr, vim.log.levels.ERROR)
  end
  -- Writing over a library that is loaded would crash Neovim.
  assert(vim.uv.fs_rename(new, library))
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.list_contains({ "cg3", "lg" }, vim.bo[buffer].filetype) then
      M.highlight(buffer)
    end
  end
end

return M
