-- Lamps flicker at twice the mains frequency. An exposure of whole periods shows no bands.
local webcam = require "webcam"

local function under_lamp(lux, mains_hz, setting)
    local cam = webcam.flat(lux, "ideal", "scene.flicker_hz=" .. 2 * mains_hz, "scene.flicker_depth=0.8")
    webcam.set(cam, "power_line", webcam.MAINS[setting])
    return webcam.settled(cam)
end

for _, mains_hz in ipairs { 50, 60 } do
    for _, lux in ipairs { 2.5, 7 } do
        test(("%d Hz mains leaves no bands at %g lux"):format(mains_hz, lux), function()
            local frame = under_lamp(lux, mains_hz, mains_hz)
            local periods = frame:exposure() * 2 * mains_hz
            expect.near(periods, math.floor(periods + 0.5), 0.01, "flicker periods in the exposure")
            expect.below(frame:band_depth(), 0.02, "band depth")
            expect.near(frame:mean(), webcam.TARGET, "10%")
        end)
    end
end

test("the wrong mains setting does leave bands", function()
    expect.above(under_lamp(7, 60, 50):band_depth(), 0.1, "band depth")
end)
