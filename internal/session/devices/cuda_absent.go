//go:build !cuda

package devices

import (
	"errors"

	"voxview/internal/device"
)

const cudaAbsent = true

func openCUDA() (device.Device, error) {
	return nil, errors.New("this voxview was built without CUDA; install NVIDIA's driver and CUDA toolkit and run make cuda, or use --device gl")
}
