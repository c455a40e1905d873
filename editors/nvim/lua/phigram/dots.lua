-- Which sentences the user's work on one rule has changed.
local M = {}

-- The digest of each sentence's result: now, and before the user began on the rule.
---@type table<string, string>, table<string, string>
local now, before = {}, {}
---@type table?
local rule

-- An edit that changes no sentence leaves the dots of the last rule.
---@param answer { rows: table[], edited: lsp.Location? } As `phigram/rows` gives it.
function M.take(answer)
  local edited = type(answer.edited) == "table" and { answer.edited.uri, answer.edited.range.start } or {}
  local is_news = vim.iter(answer.rows):any(function(row) return row.digest ~= nil and (now[row.text] or row.digest) ~= row.digest end)
  if is_news and not vim.deep_equal(edited, rule) then
    rule, before = edited, now
  end
  local old = before
  now, before = {}, {}
  for row in vim.iter(answer.rows):filter(function(own) return own.digest ~= nil end) do
    now[row.text], before[row.text] = row.digest, old[row.text] or row.digest
  end
end

---@param sentence string
---@return boolean
function M.has(sentence)
  return now[sentence] ~= before[sentence]
end

return M
