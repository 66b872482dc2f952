-- A script for wrk: asks about 20-byte patterns cut at random from the indexed text.
--   wrk -t1 -c16 -d10s --latency -s load.lua http://127.0.0.1:6772 -- TEXT count|batch|search
local requests, sent = {}, 0

function init(args)
  local file = assert(io.open(args[1], "rb"))
  local size = file:seek("end")
  local function pattern()
    file:seek("set", math.random(0, size - 20))
    return (file:read(20):gsub(".", function(c) return ("%02x"):format(c:byte()) end))
  end

  math.randomseed(1)
  local kind = args[2]
  for i = 1, kind == "batch" and 200 or 200000 do
    if kind == "batch" then
      local batch = {}
      for k = 1, 1000 do batch[k] = pattern() end
      requests[i] = wrk.format("POST", "/api/count", nil, '{"hex":true,"patterns":["' .. table.concat(batch, '","') .. '"]}')
    else
      requests[i] = wrk.format("GET", "/api/" .. kind .. "?hex=1&pattern=" .. pattern())
    end
  end
end

function request()
  sent = sent % #requests + 1
  return requests[sent]
end
