-- Uses every name of the Lua API, and prints what comes back.
local function text(value)
    if type(value) ~= "table" then
        return math.type(value) == "float" and ("%.9g"):format(value) or tostring(value)
    end
    local parts = {}
    for i, item in ipairs(value) do parts[i] = text(item) end
    return table.concat(parts, " ")
end

local function show(...) print(text { ... }) end

test("cameras and frames", function()
    local cam = camera { "scene.lux=9", scene = "chart", config = "hot.ini", seed = 3, tap = "adc",
                         firmware = "firmware/camera.elf", ["sensor.read_noise"] = 30 }
    cam:run_to("main", "1s")
    cam:skip_frames(2, "usb", 1)
    cam:save("s")
    cam:change_scene { scene = "fan", ["scene.lux"] = 2 }
    show(settling_time(cam, { tolerance = "50%", frames = 6, hold = 2,
                              measure = function(frame) return frame:mean() end }))
    cam:restore("s")
    local frame = cam:next_frame()
    local stats = frame:stats { x = 30, y = 20, width = 90, height = 50, channel = "green" }
    local row = frame:row(7)
    show(frame.width, frame.height, frame.max_value, frame.number, frame.time, frame.layout)
    show(frame:pixel(50, 60), frame:mean(), frame:band_depth(), frame.charge:mean(), frame:exposure())
    show(stats.mean, stats.sd, stats.min, stats.max, stats.count)
    show(row.exposure, row.time, row.sensor_row, row.gain.red, row.gain.green, row.offset.blue)
    cam:latest_frame("fifo"):save("saved.png")
    cam:write("gpio3", 1)
    cam:write_bytes("controls", 1, "A")
    show(cam:read("gpio3"), cam:read_bytes("controls", 0, 2):byte(1, 2))
    show(cam:call("u32 exposure_time_us(u16)", 30))
    show(#cam:usb_request(0x80, 6, 0x100, 0, 18), cam:time())
    expect.no_diagnostics(cam)
end)

test("pins, exits and diagnostics", function()
    local cam = camera { firmware = "firmware/lcd_counter.elf", ideal = true,
                         ["lcd.fitted"] = "on", ["lcd.min_frame_rate"] = 1000 }
    cam:run_to_pin_change("gpio7", 1)
    cam:run("300ms")
    local found = cam:diagnostics()[1]
    show(found.id, #found.advice > 0, found.symbol, found.pc, found.count, found.time)
    cam:load("firmware/hello.elf")
    cam:run("100ms")
    cam:act("serial Ada\\n")
    show(cam:run_to_exit(1))
end)

test("expectations", function()
    expect.equal({ 1, 2 }, { 1, 2 }, "tables")
    expect.near(100, 101, "2%")
    expect.between(2, 1, 3)
    expect.below(1, 2)
    expect.above(2, 1)
    expect.error(function() error("on purpose") end, "purpose")
end)
