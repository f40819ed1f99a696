-- The Lua half of what test scripts see; docs/testing.md is its manual. It is given the C half and
-- the command line's choices, and returns the two functions that script.c calls.
local native, config = ...

local function fail(format, ...)
    error(format:format(...), 0)
end

local function check_type(value, wanted, name)
    if type(value) ~= wanted then
        fail("%s must be a %s, not %s", name, wanted, type(value))
    end
end

local function sorted_keys(fields)
    local keys = {}
    for key in pairs(fields) do
        keys[#keys + 1] = key
    end
    table.sort(keys, function(a, b)
        if type(a) == "number" and type(b) == "number" then
            return a < b
        end
        return type(a) .. tostring(a) < type(b) .. tostring(b)
    end)
    return keys
end

-- A misspelt option must not quietly loosen a check.
local function check_options(options, known)
    check_type(options or {}, "table", "the options")
    for _, key in ipairs(sorted_keys(options or {})) do
        if not (", " .. known .. ","):find(", " .. tostring(key) .. ",", 1, true) then
            fail("unknown option '%s'; the known ones are %s", key, known)
        end
    end
    return options or {}
end

-- Files ------------------------------------------------------------------------------------------

function loadfile(path, mode, ...)
    local text, problem = native.read_text(path)
    if not text then
        return nil, problem
    end
    local shown = path:find("^/") and path or config.folder .. path:gsub("^%./", "")
    return load(text:gsub("^#", "--", 1), "@" .. shown, mode, ...)
end

function dofile(path)
    local chunk, problem = loadfile(path)
    return (chunk or error(problem, 0))()
end

package.path = "./?.lua;./?/init.lua;" .. package.path
package.searchers[2] = function(name)
    local path, tried = package.searchpath(name, package.path)
    if not path then
        return tried
    end
    local chunk, problem = loadfile(path)
    return chunk or error(problem, 0), path
end

math.randomseed(1)

-- Cameras ----------------------------------------------------------------------------------------

-- Strings in order, then keys in alphabetical order.
local function append_settings(list, settings, ignored)
    check_type(settings, "table", "the settings")
    for _, key in ipairs(sorted_keys(settings)) do
        local value = settings[key]
        if type(key) == "number" then
            list[#list + 1] = value
        elseif key == "ideal" then
            list[#list + 1] = value and "ideal" or nil
        elseif not ignored[key] then
            list[#list + 1] = key .. "=" .. tostring(math.type(value) and math.tointeger(value) or value)
        end
    end
    return list
end

function camera(settings)
    settings = settings or {}
    local list = append_settings({ table.unpack(config.settings) }, settings, { firmware = true, tap = true })
    local created = native.create_camera(list, settings.tap)
    created:load(settings.firmware or config.firmware)
    return created
end

local change_scene = native.camera_methods.change_scene
function native.camera_methods:change_scene(settings)
    change_scene(self, append_settings({}, settings, {}))
end

local value_part = native.camera_methods.value
function native.camera_methods:value(expression)
    local number, count, names = value_part(self, expression)
    if number then
        return number
    end
    -- A star binds more loosely than what is added here.
    local stars, operand = expression:match("^([%s*]*)(.*)")
    expression = operand .. stars:gsub("%s", ""):gsub("%*", "[0]")
    local parts = {}
    for i = 1, count do
        parts[names[i] or i] = self:value(expression .. (names[i] and "." .. names[i] or "[" .. i - 1 .. "]"))
    end
    return parts
end

-- Frames -----------------------------------------------------------------------------------------

local Frame = native.frame_methods
local stats = Frame.stats
local REGION = "x, y, width, height, channel"

Frame.save = native.save_frame

function Frame:stats(region)
    region = check_options(region, REGION)
    return stats(self, region.x, region.y, region.width, region.height, region.channel)
end

function Frame:mean(region)
    return self:stats(region).mean
end

function Frame:pixel(x, y)
    check_type(x, "number", "x")
    check_type(y, "number", "y")
    local value = stats(self, x, y, 1, 1).mean
    return math.tointeger(value) or value
end

function Frame:band_depth(region)
    region = check_options(region, REGION)
    local mean = self:mean(region)
    local top = region.y or 0
    local darkest, brightest = math.huge, -math.huge
    for y = top, top + (region.height or self.height - top) - 1 do
        local row = stats(self, region.x, y, region.width, 1, region.channel).mean
        darkest, brightest = math.min(darkest, row), math.max(brightest, row)
    end
    return brightest == darkest and 0 or (brightest - darkest) / mean
end

function Frame:exposure()
    local sum, shortest, longest = 0, math.huge, 0
    for y = 0, self.height - 1 do
        local exposure = self:row(y).exposure
        sum, shortest, longest = sum + exposure, math.min(shortest, exposure), math.max(longest, exposure)
    end
    return sum / self.height, shortest, longest
end

-- Expectations -----------------------------------------------------------------------------------

local function show(value, depth)
    if type(value) == "string" then
        return '"' .. value:gsub('[%c"\\\128-\255]', function(c)
            return ("\\x%02X"):format(c:byte())
        end) .. '"'
    elseif math.type(value) == "float" then
        return ("%.10g"):format(value)
    elseif type(value) ~= "table" then
        return tostring(value)
    elseif depth == 4 then
        return "{...}"
    end
    local parts = {}
    for index, key in ipairs(sorted_keys(value)) do
        parts[index] = (key == index and "" or tostring(key) .. " = ") .. show(value[key], (depth or 0) + 1)
    end
    return "{" .. table.concat(parts, ", ") .. "}"
end

local function mismatch(what, expected, actual)
    fail("%s\nexpected: %s\n  actual: %s", what or "unexpected value", expected, actual)
end

local function are_equal(a, b)
    if a == b or type(a) ~= "table" or type(b) ~= "table" then
        return a == b
    end
    for key, value in pairs(a) do
        if not are_equal(value, b[key]) then
            return false
        end
    end
    return #sorted_keys(a) == #sorted_keys(b)
end

-- A number, or a share of `expected` such as "2%".
local function margin(expected, tolerance)
    check_type(expected, "number", "the expected value")
    local percent = type(tolerance) == "string" and tonumber(tolerance:match("^(.-)%s*%%$") or "")
    local allowed = percent and math.abs(expected) * percent / 100 or tolerance
    if type(allowed) ~= "number" or not (allowed >= 0) then
        fail('the tolerance must be a number of 0 or more, or such as "2%%", not %s', show(tolerance))
    end
    return allowed
end

expect = {}

function expect.equal(actual, expected, what)
    if not are_equal(actual, expected) then
        local format = "%.17g"
        if math.type(actual) and math.type(expected) and show(actual) == show(expected) then
            mismatch(what, format:format(expected), format:format(actual))
        end
        mismatch(what, show(expected), show(actual))
    end
end

function expect.near(actual, expected, tolerance, what)
    local allowed = margin(expected, tolerance)
    if not (math.type(actual) and math.abs(actual - expected) <= allowed) then
        mismatch(what, show(expected) .. " +/- " .. show(allowed), show(actual))
    end
end

function expect.between(actual, low, high, what)
    if not (math.type(actual) and actual >= low and actual <= high) then
        mismatch(what, "from " .. show(low) .. " to " .. show(high), show(actual))
    end
end

function expect.below(actual, limit, what)
    if not (math.type(actual) and actual < limit) then
        mismatch(what, "below " .. show(limit), show(actual))
    end
end

function expect.above(actual, limit, what)
    if not (math.type(actual) and actual > limit) then
        mismatch(what, "above " .. show(limit), show(actual))
    end
end

function expect.error(body, words, what)
    check_type(body, "function", "what should fail")
    check_type(words, "string", "the expected message")
    local ok, problem = pcall(body)
    if ok or not tostring(problem):find(words, 1, true) then
        mismatch(what or "unexpected outcome", "an error with " .. show(words), ok and "no error" or show(problem))
    end
end

function expect.no_diagnostics(cam)
    local lines = {}
    for index, entry in ipairs(cam:diagnostics()) do
        lines[index] = ("%s at 0x%04X %s (%d times from %.6f s): %s"):format(
            entry.id, entry.pc, entry.symbol, entry.count, entry.time, entry.advice)
    end
    if #lines > 0 then
        mismatch("the firmware raised diagnostics", "none", table.concat(lines, "\n          "))
    end
end

local function exists(path)
    local file <close> = io.open(path)
    return file ~= nil
end

function expect.golden(frame, name, tolerance)
    check_type(name, "string", "the golden's name")
    if not name:find("^[%w_][%w_.+-]*$") then
        fail("a golden's name is made of letters, digits and _ . + -, unlike %s", show(name))
    end
    tolerance = tolerance or 0
    check_type(tolerance, "number", "the tolerance")
    local path = "golden/" .. name .. ".png"
    local shown = config.folder .. path
    local stem = ("/%s-%s"):format(config.path:gsub("%.lua$", ""):gsub("^[./]+", ""):gsub("/", "-"), name)
    if not config.update and not exists(path) then
        fail("%s does not exist; --update makes it", shown)
    end
    local ok, verdict = pcall(native.compare_with_golden, frame, path, margin(0, tolerance), config.artifacts .. stem)
    if ok and not verdict then
        return
    elseif config.update then
        native.save_frame(frame, path)
        print("updated " .. shown)
    elseif ok then
        fail("%s: %s\npictures: %s%s.*.png", shown, verdict, config.artifacts_shown, stem)
    else
        error(verdict, 0)
    end
end

function settling_time(cam, options)
    options = check_options(options, "target, tolerance, frames, hold, measure")
    local count, hold, measure = options.frames or 20, options.hold or 3, options.measure or Frame.mean
    if hold < 1 or hold > count then
        fail("hold must be from 1 to the number of frames")
    end
    local start, values, times = cam:time(), {}, {}
    for index = 1, count do
        local frame = cam:next_frame()
        values[index], times[index] = measure(frame), frame.time
    end
    local target = options.target or values[count]
    local allowed = margin(target, options.tolerance)
    local first = count + 1
    while first > 1 and math.abs(values[first - 1] - target) <= allowed do
        first = first - 1
    end
    if count - first + 1 < hold then
        for index, value in ipairs(values) do
            values[index] = ("%.4g"):format(value)
        end
        mismatch(("not settled in %d frames"):format(count),
            ("%s +/- %s in the last %d"):format(show(target), show(allowed), hold), table.concat(values, " "))
    end
    return first, times[first] - start
end

-- Tests ------------------------------------------------------------------------------------------

local tests, is_known, is_running = {}, {}, false

function test(name, body)
    check_type(name, "string", "a test's name")
    check_type(body, "function", "a test's body")
    if is_running then
        fail("test() cannot be called inside a test")
    elseif name == "" or name:find("%c") then
        fail("a test's name is one line of text, unlike %s", show(name))
    elseif is_known[name] then
        fail("there is already a test named %s", show(name))
    end
    is_known[name] = body
    tests[#tests + 1] = name
end

-- The names of the file's tests, a line each.
local function list()
    dofile(config.name)
    return table.concat(tests, "\n")
end

local function run(name)
    list()
    is_running = true
    local body = is_known[name] or fail("the file defined no such test when it was read again")
    local where = debug.getinfo(body, "S")
    debug.getregistry().test_place = ("%s:%d: "):format(where.source:sub(2), where.linedefined)
    body()
    return ""
end

return list, run
