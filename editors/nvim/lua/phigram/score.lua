-- The accuracy on the gold text, for a status line.
local M = {}

---@class phigram.Score
---@field textDocument { uri: string }
---@field text string|vim.NIL
---@field detail string?
---@field stale boolean?

---@param score phigram.Score
function M.take(score)
  local buffer = vim.uri_to_bufnr(score.textDocument.uri)
  local text = type(score.text) == "string" and score.text .. (score.stale and " …" or "") or nil
  vim.b[buffer].phigram_score, vim.b[buffer].phigram_score_detail = text, score.detail
  for _, window in ipairs(vim.fn.win_findbuf(buffer)) do
    -- A status line that the user has set is left alone.
    if text and vim.api.nvim_get_option_info2("statusline", { scope = "global" }).default == vim.wo[window].statusline then
      vim.wo[window][0].statusline = "%<%f %h%w%m%r %{get(b:, 'phigram_score', '')}%=%-14.(%l,%c%V%) %P"
    end
  end
  vim.cmd("redrawstatus!")
end

function M.explain()
  vim.notify(vim.b.phigram_score_detail or 'phigram: this buffer has no gold text; name it in phigram.toml, as in gold = ["news.cg"]')
end

return M
