-- The functions of firmware/camera/exposure.c, called one by one on the emulated AVR, where an int
-- has 16 bits. Lua's integers have 64, so the expected values cannot overflow.

local TARGET_LEVEL = 3288

local function avr()
    return camera { scene = "flat" }
end

test("every blade gives 10 us plus a third of a millisecond a row", function()
    local cam = avr()
    for rows = 0, 309 do
        expect.equal(cam:call("u32 exposure_time_us(u16)", rows), 10 + rows * 1000 // 3, rows .. " rows")
    end
end)

test("scaling rounds to nearest and saturates", function()
    local cam = avr()
    for _ = 1, 2000 do
        local value, up, down = math.random(0, 65535), math.random(0, 65535), math.random(1, 65535)
        expect.equal(
            cam:call("u16 exposure_scale(u16, u16, u16)", value, up, down),
            math.min((value * up + down // 2) // down, 65535),
            ("%d x %d / %d"):format(value, up, down)
        )
    end
end)

test("every gain is split into the nearest DAC codes", function()
    local cam = avr()
    for gain = 100, 1600 do
        local master = cam:call("u8 exposure_master_code(u16)", gain)
        local color = cam:call("u8 exposure_color_code(u16, u8)", gain, master)
        local step = 3 << master
        expect.near((100 << master) + step * color, gain, step / 2, "gain " .. gain)
    end
end)

test("undoing table A gives back the ADC code", function()
    local cam = avr()
    for code = 20, 1020, 4 do
        local byte = 72.85 * math.log(code * 0.9116 / 1023 + 0.0884, 2) + 255
        local level = cam:call("u16 exposure_level(u16 mean, u8 table)", math.floor(16 * byte + 0.5), 1)
        expect.near(level / 16, code, "2%", "code " .. code)
    end
end)

test("one step brings any unclipped level to the target", function()
    local cam = avr()
    for level = 400, 15000, 50 do
        local exposure = cam:call("u32 exposure_next(u32 exposure, u16 level)", 100000, level)
        expect.near(level * exposure / 100000, TARGET_LEVEL, "4%", "level " .. level)
    end
end)

test("the blade stays within the frame", function()
    local cam = avr()
    for exposure_us = 0, 2000000, 997 do
        local rows = cam:call("u16 exposure_rows(u32, u16 max_rows, u8 flicker_rows)", exposure_us, 299, 0)
        expect.between(rows, 1, 299, exposure_us .. " us")
    end
end)

test("choosing the next exposure takes less than a row period", function()
    local _, cycles = avr():call("u32 exposure_next(u32, u16)", 2000000, 1)
    expect.below(cycles, 4000, "CPU cycles")
end)
