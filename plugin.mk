# The QGIS plugin. PLUGIN_DETAILS takes what an upload needs: see tools/build_plugin.py --help.

.PHONY: plugin test-plugin translations

plugin: $(USABLE)
	$(PYTHON) tools/build_plugin.py $(PLUGIN_DETAILS)

test-plugin: kernels
	$(PYTHON) tools/test_plugin.py

translations: $(READY)
	$(PYTHON) tools/translate_plugin.py
