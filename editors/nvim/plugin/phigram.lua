if vim.fn.has("nvim-0.11") == 0 then
  return
end

vim.lsp.enable("phigram")
vim.treesitter.language.register("phigram", { "cg3", "lg" })

vim.api.nvim_create_user_command("PhigramPreview", function(command)
  require("phigram.preview").open(command.args ~= "" and command.args or nil)
end, { nargs = "?", desc = "Show what the grammar does to a sentence, or to the nearest sample" })

vim.api.nvim_create_user_command("PhigramMatches", function(command)
  require("phigram.sentences").open("phigram/matches", command.args ~= "" and command.args or nil)
end, { nargs = "?", desc = "List the corpus sentences that match a query, or the rule or pattern at the cursor" })

vim.api.nvim_create_user_command("PhigramChanges", function()
  require("phigram.sentences").open("phigram/changes")
end, { desc = "List the corpus sentences whose result differs from that of the saved grammar" })

vim.api.nvim_create_user_command("PhigramErrors", function()
  require("phigram.sentences").open("phigram/errors")
end, { desc = "List the errors on the gold text of the rule at the cursor, or else of the whole grammar" })

vim.api.nvim_create_user_command("PhigramScore", function()
  require("phigram.score").explain()
end, { desc = "Tell the accuracy on the gold text, or why there is none" })

vim.api.nvim_create_user_command("PhigramDoctor", function()
  require("phigram.setup").doctor()
end, { desc = "Tell which pipeline and lexicon this grammar has, and what is missing" })

vim.api.nvim_create_user_command("PhigramInit", function()
  require("phigram.setup").init()
end, { desc = "Write what has been found as a phigram.toml" })

vim.api.nvim_create_user_command("PhigramAnalyseAgain", function()
  for _, client in ipairs(vim.lsp.get_clients({ name = "phigram" })) do
    client:request("workspace/executeCommand", { command = "phigram.analyseAgain" }, require("phigram.preview").refresh)
  end
end, { desc = "Run the analyser again on every sample" })

vim.api.nvim_create_user_command("PhigramBuildParser", function()
  require("phigram.parser").build()
end, { desc = "Build the tree-sitter parser for grammars" })
