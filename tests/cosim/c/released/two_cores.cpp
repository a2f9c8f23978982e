// Two drivers in one C++ program, by base address. Plain memory stands in for a core that never answers.
#include "left.h"
#include "right.h"

int main() {
    static uint32_t window[1024] = {IDENTITY};
    const uintptr_t base = reinterpret_cast<uintptr_t>(window);
    const uint16_t message[LEFT_CLUSTERS] = {1, 0};
    left_device left;
    right_device right;
    if (right_init(&right, base) != RIGHT_WRONG_CORE) return 1;
    if (left_init(&left, base) != LEFT_TIMEOUT) return 2;
    window[LEFT_REG_STATUS / 4] = LEFT_STATUS_READY;
    if (left_init(&left, base) != LEFT_OK) return 3;
    if (left_store(&left, message) != LEFT_TIMEOUT) return 4;
    return window[LEFT_REG_COMMAND / 4 + 1] == 2 && window[LEFT_REG_ACTION / 4] == LEFT_ACTION_SUBMIT ? 0 : 5;
}
