# cmake -S examples/sdk -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build && ctest --test-dir build
cmake_minimum_required(VERSION 3.16)
project(supple_examples C CXX)

find_package(supple 0.1 REQUIRED)

add_executable(drop drop.c)
target_compile_features(drop PRIVATE c_std_99)
target_link_libraries(drop PRIVATE supple::static)

enable_testing()
add_test(NAME drop COMMAND drop)

find_package(Bullet)
if(BULLET_FOUND)
    add_executable(game_loop game_loop.cpp)
    target_compile_features(game_loop PRIVATE cxx_std_17)
    target_include_directories(game_loop SYSTEM PRIVATE ${BULLET_INCLUDE_DIRS})
    target_link_libraries(game_loop PRIVATE supple::supple ${BULLET_LIBRARIES})
    add_test(NAME game_loop COMMAND game_loop)
endif()
