# A user's project. It fetches Snug if it is given a URL.
cmake_minimum_required(VERSION 3.25)
project(App C CXX)

if(URL)
  include(FetchContent)
  FetchContent_Declare(Snug GIT_REPOSITORY ${URL} GIT_TAG main)
  FetchContent_MakeAvailable(Snug)
else()
  find_package(Snug REQUIRED)
endif()

add_executable(app main.c decay.cpp)
target_link_libraries(app PRIVATE Snug::Snug Snug::Runtime)
