local M = {}

function M.check()
  local health = vim.health
  health.start("phigram")
  if vim.fn.has("nvim-0.11") == 0 then
    return health.error("Neovim is older than 0.11")
  end
  health.ok("Neovim is 0.11 or later")

  local program = vim.lsp.config.phigram.cmd[1]
  if vim.fn.executable(program) == 1 then
    health.ok(vim.trim(vim.system({ program, "--version" }):wait().stdout) .. " at " .. vim.fn.exepath(program))
  else
    health.error(program .. " is not on the PATH", "Install its wheel or its .deb, as the README tells")
  end

  if require("phigram.parser").load() then
    health.ok("the tree-sitter parser is built")
  else
    health.warn("the tree-sitter parser is not built, so only the server highlights", "Run :PhigramBuildParser")
  end
  health.info("analysers run in: " .. table.concat(vim.g.phigram_trusted or { "no folder (vim.g.phigram_trusted)" }, ", "))
end

return M
