# `make -C firmware rp2040` runs this, and so does `rp2350`.
cmake_minimum_required(VERSION 3.13)
set(PICO_NO_PICOTOOL 1)
include(${PICO_SDK_PATH}/pico_sdk_init.cmake)
project(lumend-pico C CXX ASM)
pico_sdk_init()

file(GLOB sources CONFIGURE_DEPENDS *.c ../core/*.c)
add_executable(lumend-pico ${sources})
separate_arguments(OPTIONS)
set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS "-Wall;-Wextra;-Werror")
target_compile_options(lumend-pico PRIVATE ${OPTIONS} -ffile-prefix-map=${PICO_SDK_PATH}/..=.)
target_compile_definitions(lumend-pico PRIVATE
    STRINGS=16 SYS_CLK_HZ=125000000 CLOCK_HZ=125000000ul DEAD_CYCLES=0u MOST_PRESCALER=255u
    CHIP_NAME="$<UPPER_CASE:${CHIP}>"
    # This would let go of the pins that dark.c has driven. Every block is fresh from a reset anyway.
    PICO_RUNTIME_SKIP_INIT_EARLY_RESETS=1
    PICO_NO_BINARY_INFO=1)
target_include_directories(lumend-pico PRIVATE . ../core)
target_link_libraries(lumend-pico pico_runtime pico_time tinyusb_device
    hardware_adc hardware_flash hardware_pwm hardware_spi hardware_uart hardware_watchdog)
target_link_options(lumend-pico PRIVATE -Wl,--entry=dark_first)

# The compiler's own routines, not the boot ROM's, so that the same image runs in an emulator.
pico_set_bit_ops_implementation(lumend-pico compiler)
pico_set_mem_ops_implementation(lumend-pico compiler)
pico_set_float_implementation(lumend-pico compiler)
pico_set_double_implementation(lumend-pico compiler)
