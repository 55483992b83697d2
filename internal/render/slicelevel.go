package render

import (
	"voxview/internal/scene"
	"voxview/internal/volume"
)

// SliceLevel is the level that the finished picture of a slice is drawn from, where the scene leaves the choice open.
func SliceLevel(s *scene.Scene, info *volume.Info) int {
	r := rays{shape: info.VoxelShape()}
	pixel := s.Plane.Projection(r.shape, 1, 1).PixelAtOrigin
	across, widest := -1, widestVoxel
	if UsesTiles(s) {
		across, widest = s.Plane.Axis, widestSliceVoxel
	}
	level := 0
	for level+1 < len(info.Levels) && r.shortestEdge(info.Levels[level+1], across) <= widest*pixel {
		level++
	}
	return level
}
