if vim.fn.has("nvim-0.11") == 0 then
  return
end

vim.lsp.enable("phigram")
vim.treesitter.language.register("phigram", { "cg3", "lg" })

vim.api.nvim_create_user_command("PhigramPreview", function(command)
  require("phigram.preview").open(command.args ~= "" and command.args or nil)
end, { nargs = "?", desc = "Show what the grammar does to a sentence, or to the nearest sample" })

vim.api.nvim_create_user_command("PhigramBuildParser", function()
  require("phigram.parser").build()
end, { desc = "Build the tree-sitter parser for grammars" })
