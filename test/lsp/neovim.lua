-- Opens a migration, edits it and takes two code actions. What it saw goes to seen.json.
local seen = {}

local function wait_for(name, code)
  local function first() return vim.diagnostic.get(0)[1] or {} end
  local function code_of(found) return found.code or vim.tbl_get(found, "user_data", "lsp", "code") end
  assert(vim.wait(30000, function() return code_of(first()) == code end, 10), name .. ": " .. vim.inspect(first()))
  seen[name] = code and { code, first().lnum, first().col, first().end_col } or "clean"
end

local function take(title)
  vim.ui.select = function(items, options, choose)
    for _, item in ipairs(items) do
      if options.format_item(item):find(title, 1, true) then return choose(item) end
    end
  end
  vim.api.nvim_win_set_cursor(0, { 2, 0 })
  vim.lsp.buf.code_action()
end

local ok, failure = pcall(function()
  vim.cmd("edit migrations/2_b.sql")
  local command = { vim.env.TEST_NODE, vim.env.TEST_CLI, "lsp" }
  vim.lsp.buf_attach_client(0, vim.lsp.start_client({ name = "migrate", cmd = command, root_dir = vim.fn.getcwd() }))
  wait_for("opened", "drop-table")
  vim.api.nvim_buf_set_lines(0, 1, 2, true, { "/* 🐘 */ CREATE INDEX i ON users (emial);" })
  wait_for("edited", "unknown-name")
  take("Change to email")
  wait_for("corrected", "create-index-blocking")
  local position = { textDocument = vim.lsp.util.make_text_document_params(), position = { line = 1, character = 28 } }
  for _, method in ipairs({ "hover", "definition" }) do
    local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, position, 30000))
    seen[method] = answer.result
  end
  take("Rewrite this migration")
  wait_for("rewritten", nil)
  vim.cmd("wall")
end)
seen.failure = not ok and failure or nil
vim.fn.writefile({ vim.fn.json_encode(seen) }, "seen.json")
vim.cmd("qall!")
