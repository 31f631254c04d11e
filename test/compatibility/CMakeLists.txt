snug_add_python_tests()
