//go:build amd64

#define RUN runAvx2
#include "run.h"
