add_library(SnugProblem STATIC Lexer.cpp Parser.cpp PrintC.cpp ProblemFile.cpp
  ExpressionBuilder.cpp)
snug_configure(SnugProblem)
snug_precompile(SnugProblem)
target_link_libraries(SnugProblem PUBLIC SnugAnalysis)
