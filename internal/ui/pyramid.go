package ui

import (
	"voxview/internal/hostcache/voxels"
	"voxview/internal/render"
	"voxview/internal/scene"
	"voxview/internal/session/workspace"
)

// needsPyramid reports whether a view's finished picture has a level that is made by reading the whole dataset. A slice
// near full resolution does not, and must not make the window download a remote stack.
func needsPyramid(reader *voxels.Reader, w *workspace.Workspace) bool {
	s := &w.Scene
	if s.Level != scene.AutoLevel {
		return reader.NeedsPyramid(s.Level)
	}
	if s.Mode != scene.Slice || w.Linked {
		return true
	}
	return reader.NeedsPyramid(render.SliceLevel(s, reader.Info()))
}
