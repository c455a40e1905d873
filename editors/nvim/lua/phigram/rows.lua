-- A trace (docs/protocol.md) as lines of text.

---@class phigram.Row
---@field text string
---@field group string? The highlight of `text`.
---@field note string? Follows the text, dimmed.
---@field is_right boolean?
---@field location lsp.Location? Where Enter leads.

---@param trace table
---@param right integer[][]
---@return table<integer, phigram.Row[]> # The readings of each word, by its id.
local function readings(trace, right)
  local by_word = vim.defaulttable(function() return {} end)
  for number, word in ipairs(trace.words) do
    for index, text in ipairs(word.readings) do
      by_word[word.id][index] = { text = "    " .. text, is_right = vim.list_contains(right[number] or {}, index - 1) }
    end
  end
  for _, step in ipairs(trace.steps) do
    for _, effect in ipairs(step.effects) do
      local rows = by_word[effect.word.id]
      ---@param text string
      ---@param group string
      ---@return phigram.Row
      local function row(text, group)
        return { text = text, group = group, note = step.rule.title, location = step.rule.location }
      end
      for _, text in ipairs(effect.removed) do
        local index = vim.iter(ipairs(rows)):find(function(_, old)
          return old.text == "    " .. text or old.text == "  + " .. text
        end)
        if index then
          rows[index] = vim.tbl_extend("force", rows[index], row("  - " .. text, "DiagnosticDeprecated"))
        end
      end
      for _, text in ipairs(effect.added) do
        table.insert(rows, row("  + " .. text, "Added"))
      end
    end
  end
  for _, loss in ipairs(trace.removedEarlier) do
    local row = { text = "  - " .. loss.reading, group = "DiagnosticDeprecated", note = loss.rule.title, location = loss.rule.location }
    table.insert(by_word[loss.word.id], row)
  end
  return by_word
end

---@param trace table
---@param right integer[][]
---@return phigram.Row[]
return function(trace, right)
  if trace.error then
    return { { text = "Not run: " .. trace.error, group = "WarningMsg" } }
  end
  local rows = { { text = trace.summary:match("[^\n]*"), group = "Title" } }
  if #trace.stages > 0 then
    local names = vim.tbl_map(function(stage) return stage.name end, trace.stages)
    vim.list_extend(names, { "this grammar", unpack(trace.laterStages) })
    table.insert(rows, { text = table.concat(names, " → "), group = "Comment" })
  end
  for _, notice in ipairs(trace.notices) do
    table.insert(rows, { text = notice, group = "WarningMsg" })
  end
  if type(trace.explanation) == "table" then
    local rule = trace.explanation.rule
    table.insert(rows, { text = rule.title, group = "Statement", location = rule.location })
    for _, remark in ipairs(trace.explanation.remarks) do
      local location = remark.token ~= vim.NIL and remark.token or rule.location
      table.insert(rows, { text = "  " .. remark.text, group = "DiagnosticInfo", location = location })
    end
  end
  local by_word, misses = readings(trace, right), {}
  for _, miss in ipairs(trace.misses) do
    local test = miss.test ~= vim.NIL and miss.test or nil
    local text = ("  Not on %s: %s"):format(miss.word.form, miss.reason)
    misses[miss.word.id] = { text = text, group = test and "DiagnosticInfo" or "Comment", location = test and test.location }
  end
  for _, word in ipairs(trace.result) do
    table.insert(rows, { text = word.form, group = "Identifier" })
    vim.list_extend(rows, by_word[word.id])
    rows[#rows + 1] = misses[word.id]
  end
  return rows
end
