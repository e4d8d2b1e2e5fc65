"""Home Assistant's own core and MQTT integration, driven by lines of JSON. Its Python runs this.

A line is a service's name and data, or `null`. Each is answered with every entity's state.
"""

import asyncio
import json
import sys

from homeassistant import bootstrap, config_entries, loader
from homeassistant.auth import auth_manager_from_config
from homeassistant.core import HomeAssistant
from homeassistant.core_config import async_process_ha_core_config
from homeassistant.setup import async_setup_component


async def main(folder, port, username, password):
    hass = HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await loader.async_get_custom_components(hass)
    await bootstrap.async_load_base_functionality(hass)
    await async_process_ha_core_config(hass, {})
    hass.auth = await auth_manager_from_config(hass, [], [])
    for name in ("homeassistant", "mqtt"):
        assert await async_setup_component(hass, name, {})
    await hass.async_start()
    if not hass.config_entries.async_entries("mqtt"):  # as a person does, in its form
        flows = hass.config_entries.flow
        form = await flows.async_init("mqtt", context={"source": "user"})
        typed = {"broker": "127.0.0.1", "port": int(port), "username": username}
        others = {"set_client_cert": False, "set_ca_cert": "off"}
        typed |= {"password": password, "other_settings": others}
        done = await flows.async_configure(form["flow_id"], typed)
        assert done["type"] == "create_entry", done
    while line := await asyncio.to_thread(sys.stdin.readline):
        if call := json.loads(line):
            await hass.services.async_call("light", *call, blocking=True)
        states = {s.entity_id: {"state": s.state, **s.attributes} for s in hass.states.async_all()}
        print(json.dumps(states, default=str), flush=True)
    await hass.async_stop()


asyncio.run(main(*sys.argv[1:]))
