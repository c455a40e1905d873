-- A split that shows what a grammar does to a sentence, after each edit.
local M = {}

local dots = require("phigram.dots")
local memory = require("phigram.memory")

local NAME, PAUSE_MS, CONTENT_MODIFIED = "phigram://preview", 120, -32801
local namespace = vim.api.nvim_create_namespace("phigram.preview")

---@class phigram.Preview
---@field buffer integer
---@field grammar integer
---@field window integer The grammar's.
---@field cursor integer The window whose cursor is followed. It has the grammar, or a file that this may include.
---@field last_edit lsp.TextDocumentPositionParams?
---@field trace table? Of the chosen sentence.
---@field sentences table[] There are none if the text is one sentence.
---@field right integer[][]? Readings to mark, once the sentence has been traced.
---@field count integer? How many firings are shown. With none, the result.
---@field rows phigram.Row[]
---@field round integer Counts the refreshes, so that a late answer is dropped.
---@type phigram.Preview?
local preview

---@return vim.lsp.Client?
local function client()
  return preview and vim.lsp.get_clients({ name = "phigram", bufnr = preview.grammar })[1]
end

---@param rows phigram.Row[]
local function show(rows)
  local buffer = preview.buffer
  preview.rows = rows
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, vim.tbl_map(function(row)
    return ((row.text .. (row.note and "  " .. row.note or "")):gsub("%c", " "))
  end, rows))
  vim.bo[buffer].modifiable = false
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  for line, row in ipairs(rows) do
    vim.hl.range(buffer, namespace, row.group or "Normal", { line - 1, #row.text:match("^[ +-]*") }, { line - 1, #row.text })
    for _, bytes in ipairs(row.underlined or {}) do
      vim.hl.range(buffer, namespace, "DiagnosticUnderlineError", { line - 1, bytes[1] }, { line - 1, bytes[2] })
    end
    vim.hl.range(buffer, namespace, "Comment", { line - 1, #row.text }, { line - 1, -1 })
  end
end

---@return table[]
local function words()
  return preview.trace and preview.trace.words or {}
end

local function draw()
  local lines = require("phigram.rows")
  local rows = lines.of_sentences(preview.sentences, memory.current.chosen, dots.has)
  vim.list_extend(rows, #rows > 0 and { { text = "" } } or {})
  show(vim.list_extend(rows, lines.of_trace(preview.trace, memory.marks_on(words()), memory.current.focus or {}, preview.count)))
end

---@param sentence string
local function choose(sentence)
  if sentence ~= memory.current.chosen then
    memory.current.chosen, preview.trace, preview.count = sentence, nil, nil
  end
end

-- A word that the user has marked is left alone, and so is one whose error can only be in the tree.
local function mark_focus()
  local marks = memory.marks_on(words())
  for _, word in ipairs(memory.current.focus or {}) do
    local function is_on_it(own) return own.word == word end
    local is_free = words()[word + 1] and not vim.iter(marks):any(is_on_it)
      and not (#words()[word + 1].readings == 1 and vim.iter((memory.tree_marks())):any(is_on_it))
    for _, reading in ipairs(is_free and preview.right and preview.right[word + 1] or {}) do
      memory.mark_at(words(), { word = word, reading = reading }).is_right = true
    end
  end
end

local function scroll_to_focus()
  local line = vim.iter(ipairs(preview.rows)):find(function(_, row) return row.group == "Search" end)
  for _, window in ipairs(line and vim.fn.win_findbuf(preview.buffer) or {}) do
    vim.fn.win_execute(window, ("normal! %dGzz"):format(line))
  end
end

---@param trace table
---@param answer { rows: table[] } As `phigram/rows` gives it.
local function take(trace, answer)
  local is_new = preview.trace == nil
  -- A rule that is half typed would make the lines jump at each key.
  if trace.unfinished and not is_new then
    return
  elseif not trace.unfinished then
    dots.take(answer)
  end
  preview.trace, preview.sentences = trace, #answer.rows > 1 and answer.rows or {}
  preview.count = preview.count and trace.steps and preview.count <= #trace.steps and preview.count or nil
  mark_focus()
  preview.right = nil
  draw()
  if is_new then
    scroll_to_focus()
  end
end

---@param buffer integer
---@return boolean
local function is_grammar(buffer)
  return vim.list_contains({ "cg3", "lg" }, vim.fn.getbufvar(buffer, "&filetype"))
end

---@return integer # The grammar's window, or -1; of several, the one that was last in use.
local function grammar_window()
  if vim.api.nvim_get_current_buf() == preview.grammar then
    preview.window = vim.api.nvim_get_current_win()
  end
  return vim.fn.winbufnr(preview.window) == preview.grammar and preview.window or vim.fn.bufwinid(preview.grammar)
end

local function refresh()
  local own = assert(preview)
  own.round = own.round + 1
  own.cursor = is_grammar(vim.api.nvim_get_current_buf()) and vim.api.nvim_get_current_win() or own.cursor
  local round = own.round
  local function is_current() return preview == own and own.round == round end
  vim.defer_fn(function()
    if not is_current() then
      return
    end
    local server, window = client(), grammar_window()
    local cursor = is_grammar(vim.fn.winbufnr(own.cursor)) and own.cursor or window
    if cursor == -1 then
      return
    elseif not server then
      return show({ { text = "The server is not running; see :checkhealth phigram", group = "WarningMsg" } })
    end
    local rule = vim.lsp.util.make_position_params(cursor, server.offset_encoding)
    ---@param method string
    ---@param params table
    ---@param use fun(result: table)
    local function ask(method, params, use)
      params.textDocument = vim.lsp.util.make_text_document_params(own.grammar)
      server:request(method, params, function(failure, result)
        if is_current() and (failure == nil or failure.code ~= CONTENT_MODIFIED) then
          local absence = "This file has no sample. Give a sentence: :PhigramPreview the dog barks"
          if result then use(result) else show({ { text = failure and failure.message or absence, group = failure and "ErrorMsg" } }) end
        end
      end, own.grammar)
    end
    ---@param answer { rows: table[] }
    local function trace(answer)
      if not vim.iter(answer.rows):any(function(one) return one.text == memory.current.chosen end) then
        choose(answer.rows[1] and answer.rows[1].text or "")
      end
      local tree_marks = vim.list_extend(vim.list_slice(memory.current.right_tree or {}), (memory.tree_marks()))
      local params = { text = memory.current.chosen, rule = rule.position, ruleDocument = rule.textDocument, treeMarks = tree_marks }
      ask("phigram/trace", params, function(result) take(result, answer) end)
    end
    local text = memory.current.text
    if text and text:find("\n") then
      ask("phigram/rows", { text = text, lastEdit = own.last_edit }, trace)
    elseif text or (window == -1 and memory.current.chosen) then
      trace({ rows = { { text = vim.trim(text or memory.current.chosen) } } })
    else
      ask("phigram/sample", window == -1 and {} or vim.lsp.util.make_position_params(window, server.offset_encoding), function(sample)
        trace({ rows = { sample } })
      end)
    end
  end, PAUSE_MS)
end

-- The place of an edit is the end of its new text.
---@param params lsp.DidChangeTextDocumentParams
local function note_edit(params)
  local change = params.contentChanges[#params.contentChanges]
  local start = change.range and change.range.start
  if start then
    local lines = vim.split((change.text:gsub("%s+$", "")), "\n")
    local position = { line = start.line + #lines - 1, character = #lines[#lines] + (#lines == 1 and start.character or 0) }
    preview.last_edit = { textDocument = { uri = params.textDocument.uri }, position = position }
  end
end

-- The last place is the result, and both directions go round.
---@param by integer
local function step(by)
  if preview.trace and preview.trace.steps then
    local result = #preview.trace.steps + 1
    local place = ((preview.count or result) + by) % (result + 1)
    preview.count = place < result and place or nil
    draw()
  end
end

-- The same key again takes the mark off.
---@param is_right boolean
local function mark(is_right)
  local row = preview.rows[vim.fn.line(".")] or {}
  local place = row.place
  if row.correction and is_right then
    local text = memory.current.text or memory.current.chosen
    memory.open({ text = (text:gsub(vim.pesc(memory.current.chosen), function() return row.correction end, 1)), chosen = row.correction })
    return refresh()
  elseif not (place and preview.trace) then
    return vim.notify("phigram: put the cursor on a reading that the grammar gets, or press r on a suggestion", vim.log.levels.WARN)
  end
  local own = memory.mark_at(words(), place)
  if own.is_right == is_right then own.is_right = nil else own.is_right = is_right end
  -- The marks are about this sentence, so it stays when the cursor moves to another rule.
  memory.current.text = memory.current.text or memory.current.chosen
  draw()
end

local function mark_head()
  local id = (preview.rows[vim.fn.line(".")] or {}).id
  local nodes = vim.tbl_filter(function(node) return type(node.word) == "number" end, preview.trace and preview.trace.tree or {})
  local node = vim.iter(nodes):find(function(own) return own.id == id end)
  if not node then
    return vim.notify("phigram: put the cursor on a word of a sentence that has a tree", vim.log.levels.WARN)
  end
  local heads = vim.tbl_map(function(own) return { head = own.word, label = own == node and "no head" or own.form } end, nodes)
  vim.list_extend(heads, { { head = -1, label = "the root" }, { label = "take the mark off" } })
  ---@param own phigram.TreeMark
  local function attach(own)
    memory.attach(own)
    memory.current.text = memory.current.text or memory.current.chosen
    return preview and refresh()
  end
  vim.ui.select(heads, { prompt = ("The right head of %s"):format(node.form), format_item = function(own) return own.label end }, function(choice)
    if not (choice and choice.head) then
      return choice and attach({ word = node.word })
    end
    local default = type(node.rightFunction) == "string" and node.rightFunction or node["function"]
    vim.ui.input({ prompt = "Its function: ", default = default }, function(name)
      return name and attach({ word = node.word, head = choice.head, ["function"] = name ~= "" and name or nil })
    end)
  end)
end

---@param gold boolean
---@param file string? The URI of a file of a checker's tests.
local function save(gold, file)
  local server, window, grammar = client(), grammar_window(), preview.grammar
  if not (server and preview.trace and window ~= -1) then
    return vim.notify("phigram: to save a sentence, its grammar must be in a window", vim.log.levels.WARN)
  end
  local unsaved = vim.tbl_map(function(info) return vim.uri_from_bufnr(info.bufnr) end, vim.fn.getbufinfo({ bufmodified = 1 }))
  local params = { text = memory.current.chosen, marks = memory.marks_on(words()), withdrawn = memory.withdrawn(), gold = gold, file = file, unsaved = unsaved }
  params.treeMarks, params.withdrawnFromTree = memory.tree_marks()
  local at = vim.lsp.util.make_position_params(window, server.offset_encoding)
  server:request("phigram/keep", vim.tbl_extend("error", at, params), function(failure, kept)
    if not kept then
      return vim.notify("phigram: not saved: " .. (failure and failure.message or "the grammar is closed"), vim.log.levels.WARN)
    elseif #kept.choices > 0 then
      local options = { prompt = kept.message, format_item = function(uri) return vim.fs.basename(vim.uri_to_fname(uri)) end }
      return vim.ui.select(kept.choices, options, function(chosen) return chosen and preview and save(gold, chosen) end)
    elseif gold then
      vim.cmd.checktime()
    else
      memory.note_saved(params.text)
      vim.lsp.util.apply_text_edits(kept.edits, grammar, server.offset_encoding)
      pcall(vim.api.nvim_win_set_cursor, window, { kept.line + 1, 0 })
    end
    vim.notify(kept.message)
  end, grammar)
end

local function jump()
  local row, server = preview.rows[vim.fn.line(".")], client()
  if row and row.sentence then
    choose(row.sentence)
    refresh()
  elseif row and row.location and server then
    local window = grammar_window()
    if window == -1 then vim.cmd.split() else vim.api.nvim_set_current_win(window) end
    if vim.uri_to_bufnr(row.location.uri) ~= preview.grammar then
      vim.cmd.split()
    end
    vim.lsp.util.show_document(row.location, server.offset_encoding, { focus = true })
  end
end

---@param entry phigram.Entry
---@param right integer[][]?
local function open(entry, right)
  memory.open(entry)
  preview.trace, preview.count, preview.right = nil, nil, right
  refresh()
end

local function go_back()
  ---@param entry phigram.Entry
  ---@return string
  local function summary(entry)
    local lines = vim.split(vim.trim(entry.label or entry.text), "\n")
    return vim.fn.strcharpart(lines[1], 0, 60) .. (#lines > 1 and (" (%d lines)"):format(#lines) or "")
  end
  if #memory.earlier == 0 then
    return vim.notify("phigram: the preview has had no other sentence", vim.log.levels.WARN)
  end
  vim.ui.select(memory.earlier, { prompt = "Earlier sentences", format_item = summary }, function(entry)
    return entry and preview and open(entry)
  end)
end

---@return phigram.Preview
local function create()
  local buffer, group = vim.api.nvim_create_buf(false, true), vim.api.nvim_create_augroup("phigram.preview", {})
  vim.api.nvim_buf_set_name(buffer, NAME)
  vim.bo[buffer].bufhidden = "wipe"
  local window = vim.api.nvim_open_win(buffer, false, { split = "right" })
  vim.wo[window][0].number, vim.wo[window][0].relativenumber, vim.wo[window][0].breakindent = false, false, true
  vim.keymap.set("n", "<CR>", jump, { buffer = buffer, desc = "Go to the rule, or choose the sentence" })
  vim.keymap.set("n", "]", function() step(1) end, { buffer = buffer, nowait = true, desc = "The next firing" })
  vim.keymap.set("n", "[", function() step(-1) end, { buffer = buffer, nowait = true, desc = "The previous firing" })
  vim.keymap.set("n", "r", function() mark(true) end, { buffer = buffer, desc = "Mark the reading as right" })
  vim.keymap.set("n", "x", function() mark(false) end, { buffer = buffer, desc = "Mark the reading as wrong" })
  vim.keymap.set("n", "p", mark_head, { buffer = buffer, desc = "Mark the word's right head and function" })
  vim.keymap.set("n", "s", function() save(false) end, { buffer = buffer, desc = "Save as a sample" })
  vim.keymap.set("n", "S", function() save(true) end, { buffer = buffer, desc = "Add to the gold text, or to a checker's tests" })
  vim.keymap.set("n", "u", go_back, { buffer = buffer, desc = "Go back to earlier sentences" })
  vim.wo[window][0].winbar = "[ ] step  r right  x wrong  p parent  s sample  S gold  u earlier  q close"
  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = buffer })
  local events = { "LspNotify", "LspAttach", "CursorMoved" }
  vim.api.nvim_create_autocmd(events, { group = group, callback = function(event)
    if event.data and event.data.method == "textDocument/didChange" and is_grammar(event.buf) then note_edit(event.data.params) end
    if event.buf ~= buffer then refresh() end
  end })
  vim.api.nvim_create_autocmd("BufWipeout", { group = group, buffer = buffer, callback = function()
    preview = nil
    vim.api.nvim_del_augroup_by_id(group)
  end })
  return { buffer = buffer, grammar = 0, window = -1, cursor = -1, rows = {}, round = 0, sentences = {} }
end

---@param entry phigram.Entry
---@param right integer[][]? The indices of each word's right readings. Those of the words in focus are marked.
function M.open(entry, right)
  local current = vim.api.nvim_get_current_buf()
  if not (preview and current == preview.buffer) then
    if not is_grammar(current) then
      return vim.notify("phigram: this buffer is not a grammar", vim.log.levels.WARN)
    elseif preview and vim.fn.bufwinid(preview.buffer) == -1 then
      vim.api.nvim_buf_delete(preview.buffer, { force = true })
    end
    preview = preview or create()
    preview.grammar = current
  end
  open(entry, right)
end

function M.refresh()
  if preview then
    refresh()
  end
end

return M
