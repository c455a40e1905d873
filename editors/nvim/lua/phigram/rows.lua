-- A trace (docs/protocol.md) as lines of text.
local M = {}

---@class phigram.Row
---@field text string
---@field group string? The highlight of `text`.
---@field note string? Follows the text, dimmed.
---@field location lsp.Location? Where Enter leads.
---@field sentence string? The sentence that Enter chooses.
---@field underlined [integer, integer][]? The bytes that a checker has flagged, from 0.
---@field correction string? The sentence with this row's suggestion marked as the right one.
---@field place { word: integer, reading: integer }? The indices of a reading of the input, from 0.
---@field id integer? That of the word whose head can be marked here.

---@class phigram.Mark
---@field word integer
---@field reading integer
---@field isRight boolean

---@param trace table
---@param count integer How many of its steps have been taken.
---@return table<integer, phigram.Row[]> # The readings of each word, by its id.
local function readings(trace, count)
  local by_word = vim.defaulttable(function() return {} end)
  -- The row that shows each reading as it is now, by the ids of its word and of itself.
  local latest = vim.defaulttable(function() return {} end)
  for number, word in ipairs(trace.words) do
    for index, text in ipairs(word.readings) do
      by_word[word.id][index] = { text = "    " .. text, place = { word = number - 1, reading = index - 1 } }
      latest[word.id][index - 1] = by_word[word.id][index]
    end
  end
  for _, step in ipairs(vim.list_slice(trace.steps, 1, count)) do
    local rule = step.rule
    for _, effect in ipairs(step.effects) do
      local rows, current = by_word[effect.word.id], latest[effect.word.id]
      for _, reading in ipairs(effect.readings) do
        local old = current[reading.id]
        if old and old.group ~= "DiagnosticDeprecated" then
          old.text, old.group, old.note, old.location = "  - " .. old.text:sub(5), "DiagnosticDeprecated", rule.title, rule.location
        end
        if type(reading.text) == "string" then
          local new = { text = "  + " .. reading.text, group = "Added", note = rule.title, location = rule.location }
          -- A reading that is only changed takes its mark along.
          if old then
            new.place, old.place = old.place, nil
          end
          table.insert(rows, new)
          current[reading.id] = new
        end
      end
      -- What does not begin with a lemma is a link, such as `parent 'dog'`.
      for _, side in ipairs({ { effect.removed, "  - ", "DiagnosticDeprecated" }, { effect.added, "  + ", "Added" } }) do
        for link in vim.iter(side[1]):filter(function(text) return text:sub(1, 1) ~= '"' end) do
          table.insert(rows, { text = side[2] .. link, group = side[3], note = rule.title, location = rule.location })
        end
      end
    end
  end
  for _, loss in ipairs(trace.removedEarlier) do
    local row = { text = "  - " .. loss.reading, group = "DiagnosticDeprecated", note = loss.rule.title, location = loss.rule.location }
    table.insert(by_word[loss.word.id], row)
  end
  return by_word
end

-- The words on which a test failed come first; those that share another reason go together.
---@param trace table
---@return phigram.Row[]
local function why_not(trace)
  local rows, reasons, words = {}, {}, {}
  if type(trace.explanation) == "table" then
    local rule = trace.explanation.rule
    table.insert(rows, { text = rule.title, group = "Statement", location = rule.location })
    for _, remark in ipairs(trace.explanation.remarks) do
      local location = remark.token ~= vim.NIL and remark.token or rule.location
      table.insert(rows, { text = "  " .. remark.text, group = "DiagnosticInfo", location = location })
    end
  end
  for _, miss in ipairs(trace.misses) do
    if type(miss.test) == "table" then
      table.insert(rows, { text = ("Not on %s: %s"):format(miss.word.form, miss.reason), group = "DiagnosticInfo", location = miss.test.location })
    elseif words[miss.reason] then
      table.insert(words[miss.reason], miss.word.form)
    else
      reasons[#reasons + 1], words[miss.reason] = miss.reason, { miss.word.form }
    end
  end
  for _, reason in ipairs(reasons) do
    local named = #words[reason] > 4 and #words[reason] .. " other words" or table.concat(words[reason], ", ")
    table.insert(rows, { text = ("Not on %s: %s"):format(named, reason), group = "Comment" })
  end
  return rows
end

---@param trace table
---@param count integer?
---@return phigram.Row[]
local function head(trace, count)
  local step = count and trace.steps[count]
  if not step then
    return { { text = count and "As it was read" or trace.summary:match("[^\n]*"), group = "Title" } }
  end
  local title = ("%d of %d: %s on %s"):format(count, #trace.steps, step.rule.title, step.word.form)
  return vim.list_extend({ { text = title, group = "Title", location = step.rule.location } }, vim.tbl_map(function(test)
    return { text = ("  %s found %s"):format(test.text, test.word.form), group = "DiagnosticInfo", location = test.location }
  end, step.tests))
end

-- The sentence as a checker shows it to its writer.
---@param checked table
---@return phigram.Row[]
local function alarms(checked)
  local rows = { { text = "", underlined = {} } }
  for _, piece in ipairs(checked.pieces) do
    vim.list_extend(rows[1].underlined, piece.isFlagged and { { #rows[1].text, #rows[1].text + #piece.text } } or {})
    rows[1].text = rows[1].text .. piece.text
  end
  ---@param row phigram.Row
  ---@param rules table[]
  local function add(row, rules)
    row.note = #rules > 0 and table.concat(vim.tbl_map(function(rule) return rule.title end, rules), ", ") or nil
    row.location = rules[1] and rules[1].location
    table.insert(rows, row)
  end
  for _, alarm in ipairs(checked.alarms) do
    add({ text = ("%s: %s%s"):format(alarm.form, alarm.title ~= "" and alarm.title or alarm.kind, alarm.isRight and "  ✓ right" or ""), group = "DiagnosticError" }, alarm.rules)
    vim.list_extend(rows, alarm.message ~= alarm.kind and { { text = "  " .. alarm.message } } or {})
    for _, suggestion in ipairs(alarm.suggestions) do
      add({ text = "  → " .. (suggestion.text ~= "" and suggestion.text or "(delete)"), group = "String", correction = suggestion.marked }, suggestion.rules)
    end
  end
  vim.list_extend(rows, #checked.alarms == 0 and { { text = "Nothing is flagged.", group = "Comment" } } or {})
  for _, failure in ipairs(type(checked.failures) == "table" and checked.failures or {}) do
    table.insert(rows, { text = "✗ " .. failure.message, group = "DiagnosticError", location = (failure.rules[#failure.rules] or {}).location })
  end
  return vim.list_extend(rows, { { text = "" } })
end

---@param trace table
---@param marks phigram.Mark[]
---@param focus integer[] The indices of the words to point out.
---@param count integer? How many firings to show. With none, the result.
---@return phigram.Row[]
function M.of_trace(trace, marks, focus, count)
  if trace.error then
    return { { text = "Not run: " .. trace.error, group = "WarningMsg" } }
  end
  local rows = head(trace, count)
  if type(trace.checked) == "table" then
    rows = vim.list_extend(alarms(trace.checked), rows)
  elseif type(trace.output) == "table" then
    local text = trace.output.text and "=> " .. trace.output.text or "There is no output: " .. trace.output.error
    table.insert(rows, 1, { text = text, group = trace.output.text and "String" or "WarningMsg" })
  end
  if #trace.stages > 0 then
    local names = vim.tbl_map(function(stage) return stage.name end, trace.stages)
    vim.list_extend(names, { "this grammar", unpack(trace.laterStages) })
    table.insert(rows, { text = table.concat(names, " → "), group = "Comment" })
  end
  for _, verdict in ipairs(trace.verdicts) do
    local has_failed = type(verdict.failure) == "string"
    local text = has_failed and "✗ " .. verdict.failure:match("[^\n]*") or "✓ As expected: " .. verdict.expectation
    table.insert(rows, { text = text, group = has_failed and "DiagnosticError" or "DiagnosticOk", location = verdict.location })
  end
  for _, notice in ipairs(trace.notices) do
    table.insert(rows, { text = notice, group = "WarningMsg" })
  end
  for _, line in ipairs(count and {} or trace.treeLines) do
    local node = trace.tree[line.node + 1]
    local rule = type(node.rule) == "table" and node.rule or {}
    local group = type(node.fault) == "string" and "DiagnosticError" or nil
    table.insert(rows, { text = line.text, group = group, note = rule.title, location = rule.location, id = node.id })
  end
  local by_word = readings(trace, count or #trace.steps)
  for _, word in ipairs(trace.result) do
    local is_focus = vim.iter(focus):any(function(index) return (trace.words[index + 1] or {}).id == word.id end)
    table.insert(rows, { text = word.form, group = is_focus and "Search" or "Identifier", id = word.id })
    vim.list_extend(rows, by_word[word.id])
  end
  for _, mark in ipairs(marks) do
    local row = vim.iter(rows):find(function(own) return vim.deep_equal(own.place, { word = mark.word, reading = mark.reading }) end) or { text = "" }
    row.text = row.text .. (mark.isRight and "  ✓ right" or "  ✗ wrong")
  end
  -- These come last, so that the words stay where they are when the cursor moves from rule to rule.
  return vim.list_extend(rows, why_not(trace))
end

---@param sentences table[] As `phigram/rows` gives them.
---@param chosen string
---@param has_changed fun(sentence: string): boolean
---@return phigram.Row[]
function M.of_sentences(sentences, chosen, has_changed)
  return vim.tbl_map(function(own)
    local forms = vim.tbl_map(function(word) return word.form .. (word.readings > 1 and "/" .. word.readings or "") end, own.words)
    local ambiguous = #vim.tbl_filter(function(word) return word.readings > 1 end, own.words)
    return {
      text = (own.text == chosen and ">" or " ") .. (has_changed(own.text) and "● " or "  ") .. (own.error and own.text or table.concat(forms, " ")),
      group = has_changed(own.text) and "Changed" or nil,
      note = own.error and "not run" or own.output and "=> " .. own.output or ambiguous > 0 and ambiguous .. " ambiguous" or nil,
      sentence = own.text,
    }
  end, sentences)
end

return M
