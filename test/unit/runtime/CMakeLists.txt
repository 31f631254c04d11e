snug_add_unit_test(runtime-test Snug::Runtime)
