snug_add_soundness_test(soundness-generated run.py --count 120)
