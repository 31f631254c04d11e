snug_add_soundness_test(soundness-programs run.py --count 112 --per-file 16 --jobs 2
  --min-proven 100)
