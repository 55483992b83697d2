package render

import (
	"voxview/internal/scene"
	"voxview/internal/volume"
)

// SliceLevel is the level that the finished picture of a slice is drawn from, where the scene leaves the choice open.
func SliceLevel(s *scene.Scene, info *volume.Info) int {
	r := rays{shape: info.VoxelShape()}
	pixel := s.Plane.Projection(r.shape, 1, 1).PixelAtOrigin
	level := 0
	for level+1 < len(info.Levels) && r.pixelFor(s, info.Levels[level+1]) <= pixel {
		level++
	}
	return level
}
