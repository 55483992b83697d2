//go:build cuda

package devices

import "voxview/internal/cuda"

const cudaAbsent = false

var openCUDA = cuda.Open
