-- Runs inside Ardour's window, ten times a second. If the home folder has a file "request", it runs
-- that as Lua, and writes "ok" or "error" and the result to "reply". Requests may use these functions.

function insert()
    return Session:route_by_name("coded"):nth_plugin(0)
end

local function index_of(name)
    local plugin = insert():to_insert():plugin(0)
    for index = 0, plugin:parameter_count() - 1 do
        local _, result = plugin:get_parameter_descriptor(index, ARDOUR.ParameterDescriptor())
        if result[2].label == name then
            return index
        end
    end
    error("there is no parameter " .. name)
end

function get(name)
    return (ARDOUR.LuaAPI.get_processor_param(insert(), index_of(name)))
end

function set(name, value)
    ARDOUR.LuaAPI.set_processor_param(insert(), index_of(name), value)
end

function play()
    Session:request_roll(ARDOUR.TransportRequestSource.TRS_UI)
end

function stop()
    Session:request_stop(false, false, ARDOUR.TransportRequestSource.TRS_UI)
end

function master_level_db()
    return Session:master_out():peak_meter():meter_level(0, ARDOUR.MeterType.MeterPeak)
end

function select_track()
    Editor:access_action("Mixer", "select-next-stripable")
end

function is_track_selected()
    return Session:route_by_name("coded"):is_selected()
end

function save()
    assert(Session:save_state("", false, false, false, false, false) == 0, "cannot save the project")
end

-- Writes the first seconds into this folder, by float.preset.
function bounce(folder, seconds)
    local export = Session:simple_export()
    export:set_name("bounce")
    export:set_folder(folder)
    export:set_range(0, seconds * Session:nominal_sample_rate())
    export:set_preset("00000000-0000-4000-8000-000000000002")
    assert(export:check_outputs() and export:run_export(), "cannot bounce")
end

local home = os.getenv("HOME")

return function(signal)
    local request = signal == LuaSignal.LuaTimerDS and io.open(home .. "/request")
    if not request then
        return
    end
    local code = request:read("a")
    request:close()
    os.remove(home .. "/request")
    local is_ok, result = pcall(function() return assert(load(code))() end)
    local reply = io.open(home .. "/reply.part", "w")
    reply:write(is_ok and "ok " or "error ", tostring(result))
    reply:close()
    os.rename(home .. "/reply.part", home .. "/reply")
end
