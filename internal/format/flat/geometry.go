package flat

import (
	"fmt"
	"math"

	"voxview/internal/format"
	"voxview/internal/volume"
)

// maxShearDegrees is how far from a right angle two axes may be before the picture is noticeably wrong.
const maxShearDegrees = 0.5

// WarnOfShear warns if a volume's axes are not at right angles, since they are drawn as if they were.
func WarnOfShear(info *volume.Info) {
	axes := info.Direction
	if axes == nil {
		axes = info.World.Axes
	}
	if axes == nil {
		return
	}
	var cosine float64
	for axis := range axes {
		cosine = max(cosine, math.Abs(format.Dot(axes[axis], axes[(axis+1)%3])))
	}
	if degrees := math.Asin(min(cosine, 1)) * 180 / math.Pi; degrees > maxShearDegrees {
		info.Warnings = append(info.Warnings, fmt.Sprintf("its axes are sheared by %.1f°, and are drawn at right angles", degrees))
	}
}
