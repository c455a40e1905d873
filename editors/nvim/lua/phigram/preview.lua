-- A split that shows what a grammar does to a sentence, after each edit.
local M = {}

local NAME, PAUSE_MS, CONTENT_MODIFIED = "phigram://preview", 120, -32801
local namespace = vim.api.nvim_create_namespace("phigram.preview")

---@class phigram.Preview
---@field buffer integer
---@field grammar integer
---@field window integer
---@field text string? One sentence, or one to a line. With none, that of the rule at the cursor.
---@field chosen string? The sentence that is traced.
---@field trace table?
---@field sentences table[] There are none if the text is one sentence.
---@field changed table<string, boolean> The sentences that the last edit has changed.
---@field marks phigram.Mark[]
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
    vim.hl.range(buffer, namespace, "Comment", { line - 1, #row.text }, { line - 1, -1 })
  end
end

local function draw()
  local lines = require("phigram.rows")
  local rows = lines.of_sentences(preview.sentences, preview.chosen, preview.changed)
  vim.list_extend(rows, #rows > 0 and { { text = "" } } or {})
  show(vim.list_extend(rows, lines.of_trace(preview.trace, preview.marks, preview.count)))
end

---@param sentence string
local function choose(sentence)
  if sentence ~= preview.chosen then
    preview.chosen, preview.trace, preview.marks, preview.count = sentence, nil, {}, nil
  end
end

---@param trace table
---@param sentences table[]
local function take(trace, sentences)
  -- A rule that is half typed would make the lines jump at each key.
  if trace.unfinished and preview.trace then
    return
  end
  local digests, changed = {}, {}
  vim.iter(preview.sentences):each(function(own) digests[own.text] = own.digest end)
  vim.iter(sentences):each(function(own) changed[own.text] = own.digest and (digests[own.text] or own.digest) ~= own.digest or nil end)
  preview.trace, preview.sentences, preview.changed = trace, sentences, next(changed) and changed or preview.changed
  preview.count = preview.count and trace.steps and preview.count <= #trace.steps and preview.count or nil
  draw()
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
  local round = own.round
  local function is_current() return preview == own and own.round == round end
  vim.defer_fn(function()
    local server, window = client(), is_current() and grammar_window() or -1
    if window == -1 then
      return
    elseif not server then
      return show({ { text = "The server is not running; see :checkhealth phigram", group = "WarningMsg" } })
    end
    local at = vim.lsp.util.make_position_params(window, server.offset_encoding)
    ---@param method string
    ---@param params table
    ---@param use fun(result: table)
    local function ask(method, params, use)
      server:request(method, vim.tbl_extend("error", at, params), function(failure, result)
        if is_current() and (failure == nil or failure.code ~= CONTENT_MODIFIED) then
          local absence = "This file has no sample. Give a sentence: :PhigramPreview the dog barks"
          if result then use(result) else show({ { text = failure and failure.message or absence, group = failure and "ErrorMsg" } }) end
        end
      end, own.grammar)
    end
    ---@param sentences table[]
    local function trace(sentences)
      if not vim.iter(sentences):any(function(one) return one.text == own.chosen end) then
        choose(sentences[1] and sentences[1].text or "")
      end
      ask("phigram/trace", { text = own.chosen, rule = at.position }, function(result) take(result, #sentences > 1 and sentences or {}) end)
    end
    if not own.text then
      ask("phigram/sample", {}, function(sample) trace({ sample }) end)
    elseif own.text:find("\n") then
      ask("phigram/rows", { text = own.text }, function(result) trace(result.rows) end)
    else
      trace({ { text = vim.trim(own.text) } })
    end
  end, PAUSE_MS)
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
  local place = (preview.rows[vim.fn.line(".")] or {}).place
  if not place then
    return vim.notify("phigram: put the cursor on a reading that the grammar gets", vim.log.levels.WARN)
  end
  local function is_here(own) return own.word == place.word and own.reading == place.reading end
  local old = vim.iter(preview.marks):find(is_here)
  preview.marks = vim.tbl_filter(function(own) return not is_here(own) end, preview.marks)
  if not old or old.isRight ~= is_right then
    table.insert(preview.marks, { word = place.word, reading = place.reading, isRight = is_right })
  end
  -- The marks are about this sentence, so it stays when the cursor moves to another rule.
  preview.text = preview.text or preview.chosen
  draw()
end

---@param gold boolean
local function save(gold)
  local server, window, grammar = client(), grammar_window(), preview.grammar
  if not (server and preview.chosen and window ~= -1) then
    return vim.notify("phigram: to save a sentence, its grammar must be in a window", vim.log.levels.WARN)
  end
  local at = vim.lsp.util.make_position_params(window, server.offset_encoding)
  server:request("phigram/keep", vim.tbl_extend("error", at, { text = preview.chosen, marks = preview.marks, gold = gold }), function(failure, kept)
    if not kept then
      return vim.notify("phigram: not saved: " .. (failure and failure.message or "the grammar is closed"), vim.log.levels.WARN)
    elseif not gold then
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
  vim.keymap.set("n", "s", function() save(false) end, { buffer = buffer, desc = "Save as a sample" })
  vim.keymap.set("n", "S", function() save(true) end, { buffer = buffer, desc = "Add to the gold text" })
  vim.wo[window][0].winbar = "[ ] step   r right   x wrong   s sample   S gold   q close"
  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = buffer })
  local events = { "LspNotify", "LspAttach", "CursorMoved" }
  vim.api.nvim_create_autocmd(events, { group = group, callback = function(event)
    if event.buf ~= buffer then refresh() end
  end })
  vim.api.nvim_create_autocmd("BufWipeout", { group = group, buffer = buffer, callback = function()
    preview = nil
    vim.api.nvim_del_augroup_by_id(group)
  end })
  return { buffer = buffer, grammar = 0, window = -1, rows = {}, round = 0, sentences = {}, changed = {}, marks = {} }
end

---@param text string?
---@param right integer[][]? The indices of each word's right readings.
function M.open(text, right)
  local current = vim.api.nvim_get_current_buf()
  if not (preview and current == preview.buffer) then
    if not vim.list_contains({ "cg3", "lg" }, vim.bo.filetype) then
      return vim.notify("phigram: this buffer is not a grammar", vim.log.levels.WARN)
    elseif preview and vim.fn.bufwinid(preview.buffer) == -1 then
      vim.api.nvim_buf_delete(preview.buffer, { force = true })
    end
    preview = preview or create()
    preview.grammar = current
  end
  preview.text, preview.chosen = text, nil
  choose(vim.trim(text or ""))
  for word, readings in ipairs(right or {}) do
    vim.list_extend(preview.marks, vim.tbl_map(function(reading) return { word = word - 1, reading = reading, isRight = true } end, readings))
  end
  refresh()
end

function M.refresh()
  if preview then
    refresh()
  end
end

return M
