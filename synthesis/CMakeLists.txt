file(GLOB sources CONFIGURE_DEPENDS *.cpp metalibm/*.cpp)
add_library(SnugSynthesis STATIC ${sources})
snug_configure(SnugSynthesis)
target_link_libraries(SnugSynthesis PUBLIC SnugAnalysis)
