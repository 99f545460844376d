-- For wrk: posts the lines of a file in turn, and prints nanoseconds per request and their 99th percentile.
local requests, turn = {}, 0

function init(arguments)
  for body in io.lines(arguments[#arguments]) do
    table.insert(requests, wrk.format("POST", nil, { ["Content-Type"] = "application/json" }, body))
  end
end

function request()
  turn = turn % #requests + 1
  return requests[turn]
end

function done(summary, latency)
  for kind, count in pairs(summary.errors) do
    assert(count == 0, "requests failed: " .. kind)
  end
  print(string.format("[%f, %f]", 1000 * summary.duration / summary.requests, 1000 * latency:percentile(99)))
end
