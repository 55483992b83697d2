package devices

import (
	"errors"

	"voxview/internal/device"
)

const cudaAbsent = true

func openCUDA() (device.Device, error) {
	return nil, errors.New("this voxview was built without CUDA; use --device gl")
}
