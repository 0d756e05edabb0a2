-- With "create", saves a project with two tracks, the plugin on one of them. With "open", loads it.
-- With "plain", saves one that has only the plugin's track, with no setting changed.
-- All print the plugin's latency and settings, each on a line that starts with "> ".

local task, folder = arg[1], arg[2]
-- Choices go by their index: Solo is Lower, and Core is Vorbis.
local CHANGED = { ["Trim"] = -6, ["Solo"] = 2, ["Core"] = 2, ["Total Bitrate"] = 160, ["Band 3 Gain"] = -15 }

local function each_parameter(insert, visit)
    local plugin = insert:to_insert():plugin(0)
    for index = 0, plugin:parameter_count() - 1 do
        local _, result = plugin:get_parameter_descriptor(index, ARDOUR.ParameterDescriptor())
        visit(index, result[2].label)
    end
end

local function add_track(name)
    local order = ARDOUR.PresentationInfo.max_order
    return Session:new_audio_track(2, 2, nil, 1, name, order, ARDOUR.TrackMode.Normal, true):front()
end

AudioEngine:set_backend("None (Dummy)", "", "")
if task ~= "open" then
    assert(create_session(folder, "project", 48000), "cannot create the project")
    if task == "create" then
        add_track("dry")
    end
    local insert = ARDOUR.LuaAPI.new_plugin(Session, "PlusV Preview", ARDOUR.PluginType.VST3, "")
    assert(not insert:isnil(), "Ardour does not find the plugin")
    assert(add_track("coded"):add_processor_by_index(insert, 0, nil, true) == 0, "the track refuses the plugin")
    each_parameter(insert, function(index, name)
        if task == "create" and CHANGED[name] then
            ARDOUR.LuaAPI.set_processor_param(insert, index, CHANGED[name])
        end
    end)
else
    assert(load_session(folder, "project"), "cannot open the project")
end

-- Changes reach the plugin with its next buffer.
sleep(1)
local insert = Session:route_by_name("coded"):nth_plugin(0)
print("> latency " .. insert:to_insert():signal_latency())
each_parameter(insert, function(index, name)
    print(string.format("> %s %.1f", name, (ARDOUR.LuaAPI.get_processor_param(insert, index))))
end)
if task ~= "open" then
    assert(Session:save_state("", false, false, false, false, false) == 0, "cannot save the project")
end
close_session()
