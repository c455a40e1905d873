---@param root string?
---@return boolean
local function is_trusted(root)
  return root ~= nil and vim.iter(vim.g.phigram_trusted or {}):any(function(folder)
    return vim.fs.relpath(folder, root) ~= nil
  end)
end

---@type vim.lsp.Config
return {
  cmd = { "phigram", "lsp" },
  filetypes = { "cg3", "lg" },
  root_markers = { "phigram.toml", ".git" },
  before_init = function(params, config)
    params.initializationOptions = { trusted = is_trusted(config.root_dir) }
  end,
  commands = {
    ["phigram.runSample"] = function(command)
      require("phigram.preview").open(command.arguments[1].text)
    end,
  },
}
