#define RUN runPortable
#include "run.h"
