vim.bo.commentstring = "# %s"
vim.b.undo_ftplugin = "setlocal commentstring<"
require("phigram.parser").highlight(0)
