-- Manual exposure and gain, held against each row's true exposure and the datasheet's arithmetic.
local webcam = require "webcam"

-- 90 ms is 270 rows, which needs the blade register's high byte.
for _, ms in ipairs { 1, 10, 90 } do
    test(("asking for %d ms exposes every row for that long"):format(ms), function()
        local _, shortest, longest = webcam.manual(webcam.flat(2, "ideal"), ms, 100):exposure()
        local wanted = ms * 1e-3 + webcam.ROW_BLANKING
        expect.near(shortest, wanted, 15e-6, "shortest exposure")
        expect.near(longest, wanted, 15e-6, "longest exposure")
    end)
end

test("20 lux for 10 ms is 8,000 electrons, and byte 107", function()
    local cam = webcam.flat(20, "ideal")
    local frame = webcam.manual(cam, 10, 100)
    expect.near(cam:latest_frame("adc").charge:mean { x = 12 }, 8000, "0.5%", "charge of the lit pixels")
    expect.near(frame:mean(), 107, 0.5) -- 8.4 uA of 20
end)

test("gain multiplies the picture", function()
    local cam = webcam.flat(2, "ideal")
    for _, percent in ipairs { 150, 400, 1600 } do
        local frame = webcam.manual(cam, 10, percent)
        expect.near(frame:row(0).gain.green, percent / 100, "1.5%", "analog gain")
        expect.near(frame:mean(), 10.75 * percent / 100 - 0.5, "4%", "mean at " .. percent .. " %")
    end
end)

test("manual white balance reaches the colour that it names", function()
    local cam = webcam.flat(10, "ideal")
    webcam.set(cam, "auto_balance", 0)
    webcam.set(cam, "blue_red_percent", 130, 190)
    local frame = webcam.manual(cam, 10, 100)
    local green = frame:mean { channel = "green" }
    expect.near(frame:mean { channel = "red" } / green, 1.9, "3%", "red over green")
    expect.near(frame:mean { channel = "blue" } / green, 1.3, "3%", "blue over green")
end)

test("noise is that of the photons", function()
    local cam = webcam.flat(20, "noise.gain_spread=off", "noise.column_pattern=off")
    webcam.manual(cam, 10, 100)
    local codes = cam:latest_frame("adc"):stats { x = 12 }
    local electrons_per_code = 20e-6 / 1024 / 1.05e-9
    expect.near(codes.sd * electrons_per_code, math.sqrt(8000 + 19 ^ 2), "3%")
end)

test("colour patches look as they did", function()
    local cam = camera { scene = "patches.ini", ideal = true }
    expect.golden(webcam.manual(cam, 20, 100), "patches", 1)
end)
