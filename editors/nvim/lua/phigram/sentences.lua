-- A split that lists the corpus sentences that a rule matches or gets wrong, or that an edit has changed.
local M = {}

local NAME, WORDS_BEFORE = "phigram://sentences", 6
local namespace = vim.api.nvim_create_namespace("phigram.sentences")

---@class phigram.Sentence
---@field uri string
---@field line integer
---@field words string[]
---@field marked integer[]
---@field note string
---@field text string
---@field right integer[][]? In gold text, the indices of each word's right readings.
---@field treeMarks phigram.TreeMark[]?

---@alias phigram.Piece { [1]: string, [2]: string? } Text, and its highlight group.

---@param buffer integer
---@param rows phigram.Piece[][]
local function show(buffer, rows)
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, vim.tbl_map(function(row)
    return (table.concat(vim.tbl_map(function(piece) return piece[1] end, row), " "):gsub("%c", " "))
  end, rows))
  vim.bo[buffer].modifiable = false
  for line, row in ipairs(rows) do
    local column = 0
    for _, piece in ipairs(row) do
      vim.api.nvim_buf_set_extmark(buffer, namespace, line - 1, column, { end_col = column + #piece[1], hl_group = piece[2] })
      column = column + #piece[1] + 1
    end
  end
end

---@param sentence phigram.Sentence
---@return phigram.Piece[]
local function row(sentence)
  local first = math.max(1, (sentence.marked[1] or 0) + 1 - WORDS_BEFORE)
  local place = ("%s:%d:"):format(vim.fs.basename(vim.uri_to_fname(sentence.uri)), sentence.line + 1)
  local pieces = { { place .. (first > 1 and " …" or ""), "Directory" } }
  for index = first, #sentence.words do
    table.insert(pieces, { sentence.words[index], vim.list_contains(sentence.marked, index - 1) and "Search" or nil })
  end
  return vim.list_extend(pieces, sentence.note ~= "" and { { " " .. sentence.note, "Comment" } } or {})
end

---@return integer
local function create()
  local earlier = vim.iter(vim.api.nvim_list_bufs()):find(function(one) return vim.api.nvim_buf_get_name(one) == NAME end)
  if earlier then
    vim.api.nvim_buf_delete(earlier, { force = true })
  end
  local buffer = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_name(buffer, NAME)
  vim.bo[buffer].bufhidden = "wipe"
  local window = vim.api.nvim_open_win(buffer, true, { split = "below", win = -1, height = 10 })
  vim.wo[window][0].wrap, vim.wo[window][0].cursorline, vim.wo[window][0].number = false, true, false
  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = buffer })
  return buffer
end

---@param method "phigram/matches"|"phigram/changes"|"phigram/errors"
---@param more { query: string?, revision: string? }?
function M.open(method, more)
  local grammar = vim.api.nvim_get_current_buf()
  local server = vim.lsp.get_clients({ name = "phigram", bufnr = grammar })[1]
  if not server then
    return vim.notify("phigram: this buffer is not a grammar, or the server is not running", vim.log.levels.WARN)
  end
  local params = vim.tbl_extend("error", vim.lsp.util.make_position_params(0, server.offset_encoding), more or {})
  local buffer = create()
  show(buffer, { { { "Reading the corpus; q stops that", "Comment" } } })
  local _, request = server:request(method, params, function(failure, found)
    if not vim.api.nvim_buf_is_valid(buffer) then
      return
    elseif not found then
      return show(buffer, { { { failure and failure.message or "The server does not have this grammar", "ErrorMsg" } } })
    end
    local count = #found.sentences
    local unit = method == "phigram/errors" and "error" or "sentence"
    local head = ("%s: %s%d %s%s"):format(found.title, found.complete and "" or "the first ", count, unit, count == 1 and "" or "s")
    local rows = vim.list_extend({ { { head, "Title" } } }, vim.tbl_map(row, found.sentences))
    show(buffer, vim.list_extend(rows, vim.tbl_map(function(notice) return { { notice, "WarningMsg" } } end, found.notices)))
    vim.keymap.set("n", "<CR>", function()
      local sentence, list, window = found.sentences[vim.fn.line(".") - 1], vim.api.nvim_get_current_win(), vim.fn.bufwinid(grammar)
      if sentence and vim.api.nvim_buf_is_valid(grammar) then
        vim.api.nvim_set_current_win(window ~= -1 and window or vim.api.nvim_open_win(grammar, false, { split = "above" }))
        local entry = { text = sentence.text, label = table.concat(sentence.words, " "), focus = sentence.marked, right_tree = sentence.treeMarks }
        require("phigram.preview").open(entry, sentence.right)
        vim.api.nvim_set_current_win(list)
      end
    end, { buffer = buffer, desc = "Open the sentence in the preview" })
  end, grammar)
  vim.api.nvim_create_autocmd("BufWipeout", { buffer = buffer, callback = function()
    if request and server.requests[request] then server:cancel_request(request) end
  end })
end

return M
