---@type vim.lsp.Config
return {
  cmd = { "phigram", "lsp" },
  filetypes = { "cg3", "lg" },
  root_markers = { "phigram.toml", ".git" },
  before_init = function(params)
    -- The server compares these with each grammar's own path, since a root can hold trusted and other folders.
    local folders = vim.tbl_map(function(folder)
      return vim.fs.normalize(vim.fn.fnamemodify(folder, ":p"))
    end, vim.g.phigram_trusted or {})
    params.initializationOptions = { trustedFolders = folders }
  end,
  commands = {
    ["phigram.runSample"] = function(command)
      require("phigram.preview").open(command.arguments[1].text)
    end,
    ["phigram.showErrors"] = function()
      require("phigram.sentences").open("phigram/errors")
    end,
  },
  handlers = {
    ["phigram/score"] = function(_, score)
      require("phigram.score").take(score)
    end,
  },
}
