//go:build amd64

#define RUN runAvx512
#include "run.h"
