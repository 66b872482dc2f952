-- A script for wrk: asks about 20-byte ASCII patterns cut at random from the indexed text.
--   wrk -t1 -c16 -d10s --latency -s load.lua http://127.0.0.1:6772 -- TEXT count|infinigram|batch|search
local requests, sent = {}, 0
local file, size

-- pattern spells each byte that matches unsafe by a format.
local function pattern(unsafe, format)
  local text
  repeat
    file:seek("set", math.random(0, size - 20))
    text = file:read(20)
  until not text:find("[\128-\255]")
  return (text:gsub(unsafe, function(c) return format:format(c:byte()) end))
end

local function inURL() return pattern("%W", "%%%02x") end
local function inJSON() return '"' .. pattern('[%c"\\]', "\\u%04x") .. '"' end

local kinds = {
  count = function() return wrk.format("GET", "/api/count?pattern=" .. inURL()) end,
  search = function() return wrk.format("GET", "/api/search?pattern=" .. inURL()) end,
  infinigram = function() return wrk.format("POST", "/", nil, '{"query_type":"count","query":' .. inJSON() .. "}") end,
  batch = function()
    local batch = {}
    for i = 1, 1000 do batch[i] = inJSON() end
    return wrk.format("POST", "/api/count", nil, '{"patterns":[' .. table.concat(batch, ",") .. "]}")
  end,
}

function init(args)
  file = assert(io.open(args[1], "rb"))
  size = file:seek("end")
  local make = assert(kinds[args[2]], "the kind must be count, infinigram, batch or search")
  math.randomseed(1)
  for i = 1, args[2] == "batch" and 200 or 200000 do requests[i] = make() end
end

function request()
  sent = sent % #requests + 1
  return requests[sent]
end
