-- What the user has made in the preview: its texts, and the marks on their readings. It outlives the preview's window.
local M = {}

---@class phigram.Entry
---@field text string? One sentence, or one to a line. With none, that of the rule at the cursor.
---@field label string? Its words, if the text is an analysis.
---@field focus integer[]? The indices of the words that a list has pointed out.
---@field right_tree phigram.TreeMark[]? The heads and functions that the gold text has for it.
---@field chosen string? The sentence that is traced.

---@class phigram.StoredMark
---@field word integer
---@field reading string A reading is known by its text, since an earlier step of the pipeline may change the order.
---@field twins integer How many readings before it have the same text.
---@field is_right boolean? It is absent once the mark has been taken off.
---@field is_saved boolean?

---@class phigram.TreeMark One with neither a head nor a function has been taken off.
---@field word integer
---@field head integer?
---@field function string?

---@type phigram.Entry
M.current = {}
-- The latest first.
---@type phigram.Entry[]
M.earlier = {}
---@type table<string, phigram.StoredMark[]>
local marks = vim.defaulttable(function() return {} end)
-- By the sentence, and then by the index of the word.
---@type table<string, table<integer, phigram.TreeMark>>
local tree_marks = vim.defaulttable(function() return {} end)

---@param entry phigram.Entry
function M.open(entry)
  M.earlier = vim.tbl_filter(function(old) return old.text ~= nil and old.text ~= entry.text end, { M.current, unpack(M.earlier) })
  M.current = entry
  for _, mark in ipairs(entry.right_tree or {}) do
    local own = tree_marks[vim.trim(entry.text)]
    own[mark.word] = own[mark.word] or vim.list_contains(entry.focus, mark.word) and mark or nil
  end
end

---@param mark phigram.TreeMark
function M.attach(mark)
  tree_marks[M.current.chosen][mark.word] = mark
end

---@return phigram.TreeMark[] # Those of the chosen sentence.
---@return integer[] # The words whose marks have been taken off.
function M.tree_marks()
  local set, withdrawn = {}, {}
  for word, mark in vim.spairs(tree_marks[M.current.chosen]) do
    if mark.head or mark["function"] then table.insert(set, mark) else table.insert(withdrawn, word) end
  end
  return set, withdrawn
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
