-- Auto exposure, black level and white balance.
local webcam = require "webcam"

for _, lux in ipairs { 0.5, 5, 200 } do
    test(("a flat field of %g lux comes to mid-grey"):format(lux), function()
        local cam = webcam.flat(lux)
        expect.near(webcam.settled(cam):mean(), webcam.TARGET, "10%")
        expect.no_diagnostics(cam)
    end)
end

test("it settles within ten frames of a step of 8 either way", function()
    local cam = webcam.flat(10)
    webcam.settled(cam)
    cam:save()
    for _, lux in ipairs { 80, 1.25 } do
        cam:restore()
        cam:change_scene { ["scene.lux"] = lux }
        local frames = settling_time(cam, { target = webcam.TARGET, tolerance = "10%", frames = 12 })
        expect.between(frames, 2, 10, "frames to settle at " .. lux .. " lux")
    end
end)

test("steady light gives a steady picture at ten frames a second", function()
    local cam = webcam.flat(7)
    local first = webcam.settled(cam)
    for count = 1, 5 do
        local frame = cam:next_frame()
        expect.near(frame:mean(), first:mean(), 2)
        expect.near(frame.time - first.time, count / 10, 1e-3, "arrival")
    end
end)

test("no frame has a band while the blade moves", function()
    local cam = webcam.flat(1, "ideal")
    for number = 0, 5 do
        expect.below(cam:next_frame():band_depth(), 0.02, "bands in frame " .. number)
    end
end)

test("time is used up before gain", function()
    local cam = webcam.flat(1.2)
    webcam.set(cam, "power_line", webcam.MAINS.off)
    local frame = webcam.settled(cam)
    expect.near(frame:exposure(), 0.08, "10%") -- a fifth of 19,048 e- at 40,000 e-/(lux s)
    expect.below(frame:row(0).gain.green, 1.1, "gain")
end)

test("in the dark it rests at the longest blade and the highest gain", function()
    local cam = webcam.flat(0, "ideal")
    webcam.set(cam, "power_line", webcam.MAINS.off)
    local frame = webcam.settled(cam)
    expect.near(frame:exposure(), 299 * webcam.ROW_PERIOD, "0.1%")
    expect.near(frame:row(0).gain.green, 16, "2%", "gain")
    expect.no_diagnostics(cam)
end)

test("in glare it rests at one row and no gain", function()
    local frame = webcam.settled(webcam.flat(5000))
    expect.near(frame:exposure(), webcam.ROW_PERIOD + webcam.ROW_BLANKING, "2%")
    expect.equal(frame:row(0).gain.green, 1, "gain")
end)

test("the host reads the exposure that is really used", function()
    local cam = webcam.flat(3)
    local frame = webcam.settled(cam)
    expect.near(webcam.get(cam, "exposure_100us") * 100e-6, (frame:exposure()), 100e-6)
end)

test("the dark current of a hot sensor is subtracted", function()
    local cam = webcam.flat(1.5, "sensor.temperature=55")
    local frame = webcam.settled(cam)
    expect.above(frame:row(0).offset.green, 1, "offset in uA")
    expect.between(cam:latest_frame("adc"):mean { width = 12 }, 1, 20, "code of the shielded border")
end)

test("warm light is balanced to grey", function()
    local frame = webcam.settled(webcam.flat(20, "scene.background=#ffe0c0"))
    local green = frame:mean { channel = "green" }
    expect.near(frame:mean { channel = "red" }, green, "3%", "red")
    expect.near(frame:mean { channel = "blue" }, green, "3%", "blue")
end)
