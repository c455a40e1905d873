-- What the user has made in the preview: its texts, and the marks on their readings. It outlives the preview's window.
local M = {}

---@class phigram.Entry
---@field text string? One sentence, or one to a line. With none, that of the rule at the cursor.
---@field label string? Its words, if the text is an analysis.
---@field focus integer[]? The indices of the words that a list has pointed out.
---@field chosen string? The sentence that is traced.

---@class phigram.StoredMark
---@field word integer
---@field reading string A reading is known by its text, since an earlier step of the pipeline may change the order.
---@field twins integer How many readings before it have the same text.
---@field is_right boolean? It is absent once the mark has been taken off.
---@field is_saved boolean?

---@type phigram.Entry
M.current = {}
-- The latest first.
---@type phigram.Entry[]
M.earlier = {}
---@type table<string, phigram.StoredMark[]>
local marks = vim.defaulttable(function() return {} end)

---@param entry phigram.Entry
function M.open(entry)
  M.earlier = vim.tbl_filter(function(old) return old.text ~= nil and old.text ~= entry.text end, { M.current, unpack(M.earlier) })
  M.current = entry
end

---@param readings string[]
---@param text string
---@return integer[] # From 0.
local function places(readings, text)
  return vim.iter(ipairs(readings)):map(function(index, own) return own == text and index - 1 or nil end):totable()
end

-- Those of the chosen sentence, as far as these words of its trace have their readings.
---@param words table[]
---@return phigram.Mark[]
function M.marks_on(words)
  return vim.iter(marks[M.current.chosen]):map(function(mark)
    local reading = places((words[mark.word + 1] or { readings = {} }).readings, mark.reading)[mark.twins + 1]
    return reading and mark.is_right ~= nil and { word = mark.word, reading = reading, isRight = mark.is_right } or nil
  end):totable()
end

---@param words table[]
---@param place { word: integer, reading: integer }
---@return phigram.StoredMark
function M.mark_at(words, place)
  local own, readings = marks[M.current.chosen], words[place.word + 1].readings
  local text = readings[place.reading + 1]
  local twins = #places(vim.list_slice(readings, 1, place.reading), text)
  local mark = vim.iter(own):find(function(old) return old.word == place.word and old.reading == text and old.twins == twins end)
  if not mark then
    mark = { word = place.word, reading = text, twins = twins }
    table.insert(own, mark)
  end
  return mark
end

-- The words that have lost a mark which a sample was saved with.
---@return integer[]
function M.withdrawn()
  return vim.iter(marks[M.current.chosen]):map(function(mark) return mark.is_saved and mark.is_right == nil and mark.word or nil end):totable()
end

---@param sentence string
function M.note_saved(sentence)
  for _, mark in ipairs(marks[sentence]) do
    mark.is_saved = mark.is_right ~= nil
  end
end

return M
