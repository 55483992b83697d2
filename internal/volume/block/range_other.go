//go:build !amd64

package block

import "voxview/internal/volume"

func fold(*[32]byte, []byte, volume.DType) (done int) { return 0 }
