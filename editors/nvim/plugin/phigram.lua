if vim.fn.has("nvim-0.11") == 0 then
  return
end

vim.lsp.enable("phigram")
vim.treesitter.language.register("phigram", { "cg3", "lg" })

vim.api.nvim_create_user_command("PhigramPreview", function(command)
  local text = vim.fn.filereadable(command.args) == 1 and table.concat(vim.fn.readfile(command.args), "\n") .. "\n" or command.args
  require("phigram.preview").open({ text = text ~= "" and text or nil })
end, { nargs = "?", desc = "Show what the grammar does to a sentence, to a file of them, or to the sample of the rule at the cursor" })

vim.api.nvim_create_user_command("PhigramTest", function(command)
  require("phigram.tests").run(command.fargs, command.bang)
end, {
  nargs = "*",
  bang = true,
  complete = function() return { "sample", "example", "regtest", "translation", "checker" } end,
  desc = "Run the grammar's tests, and with ! again after each edit",
})

vim.api.nvim_create_user_command("PhigramMatches", function(command)
  require("phigram.sentences").open("phigram/matches", { query = command.fargs[1] })
end, { nargs = "?", desc = "List the corpus sentences that match a query, or the rule or pattern at the cursor" })

vim.api.nvim_create_user_command("PhigramChanges", function(command)
  require("phigram.sentences").open("phigram/changes", { revision = command.fargs[1] })
end, { nargs = "?", desc = "List the corpus sentences whose result has changed since the last commit, or since a git revision" })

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
