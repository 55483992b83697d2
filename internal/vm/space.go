package vm

import (
	"errors"

	"voxview/internal/device"
	"voxview/internal/volume"
	"voxview/kernels"
)

// ErrNoSpace means that the directory is full until a space is dropped.
var ErrNoSpace = errors.New("the page directory is full")

// Space is one address space: all levels of one channel at one time, in one shape of brick.
type Space struct {
	*Layout
	Pool *Pool
	// ID is never reused, so that a late request for a dropped space is not taken for another's.
	ID        int32
	Directory int32
	dropped   bool
}

// Key names a brick.
type Key struct {
	Space *Space
	Level int
	Index volume.Vec
}

// Layout is that of the key's level.
func (k Key) Layout() *LevelLayout { return &k.Space.Levels[k.Level] }

// Box is the voxels that the bricks under the key's entry at a height store.
func (k Key) Box(height int) volume.Box { return k.Space.Shape.Box(k.Layout().Region(k.Index, height)) }

// NewSpace adds a space of which nothing is known yet.
func (c *Cache) NewSpace(layout *Layout, pool *Pool) (*Space, error) {
	last := len(c.freeDirectories) - 1
	if last < 0 || layout.Entries > c.config.SpaceEntries {
		return nil, ErrNoSpace
	}
	c.lastSpaceID++
	space := &Space{Layout: layout, Pool: pool, ID: c.lastSpaceID, Directory: int32(c.freeDirectories[last])}
	c.freeDirectories = c.freeDirectories[:last]
	c.spaces[space.ID] = space
	c.forget(space)
	return space, nil
}

// Drop removes a space, and frees its pages and bricks. Later updates to it are ignored.
func (c *Cache) Drop(space *Space) {
	c.forget(space)
	space.dropped = true
	delete(c.spaces, space.ID)
	c.freeDirectories = append(c.freeDirectories, int(space.Directory))
}

func (c *Cache) forget(space *Space) {
	c.run(kernels.ForgetEntries, space.Entries, kernels.TaskParams{First: space.Directory, Count: int32(space.Entries)})
}

// Dropped reports whether the space has been removed.
func (s *Space) Dropped() bool { return s.dropped }

// Bind prepares a launch to use the space's slots directly, as a client that holds them may on any stream.
func (s *Space) Bind(params *kernels.Params, bindings *device.Bindings) {
	params.Brick = s.Shape.Params()
	params.Brick.Stored.W = s.Pool.first
	bindings.Pool, bindings.Cells = s.Pool.voxels, s.Pool.cells
}

// writePath fills a record's path to the key's entry at a height.
func (k Key) writePath(record []int32, height int) {
	level := k.Layout()
	record[kernels.PathRoot] = k.Space.Directory + int32(level.RootEntry(k.Index))
	record[kernels.PathLength] = int32(level.Depth - height)
	for step := range level.Depth - height {
		record[kernels.PathSteps+step] = int32(level.IndexInPage(k.Index, level.Depth-1-step))
	}
}
