-- The tree-sitter parser, which is built from the source beside this plugin.
local M = {}

local source = vim.fs.joinpath(vim.uv.fs_realpath(debug.getinfo(1, "S").source:sub(2)), "../../../../../syntax/src")
local library = vim.fs.joinpath(vim.fn.stdpath("data"), "phigram/parser.so")

---@return boolean
function M.load()
  return vim.uv.fs_stat(library) ~= nil and pcall(vim.treesitter.language.add, "phigram", { path = library })
end

---@param buffer integer
function M.highlight(buffer)
  if M.load() then
    vim.treesitter.start(buffer, "phigram")
  end
end

function M.build()
  local folder, compiler, new = vim.fs.normalize(source), vim.env.CC or "cc", library .. ".new"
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
