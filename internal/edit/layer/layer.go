// Package layer holds what is applied and drawn in the window: a sparse volume beside the source, with all the levels
// of a pyramid, whose bricks the device and the host both write. docs/developer/coherence.md describes it.
package layer

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"sync"

	"voxview/internal/device"
	"voxview/internal/edit/coherence"
	"voxview/internal/output/omezarr"
	"voxview/internal/store"
	"voxview/internal/volume"
	"voxview/internal/volume/pyramid"
)

const (
	voxelBytes = 4
	// mostNames is how many names a layer tries for its store.
	mostNames = 100
)

// Options say what a layer holds, and where.
type Options struct {
	// Labels makes it one channel of uint32 ids. Otherwise it is float32, with the image's channels.
	Labels bool
	// Stem is the path of its store without .ome.zarr.
	Stem store.Location
	// ScratchFolder takes what is written back before it is saved.
	ScratchFolder string
	// DeviceBytes and HostBytes are the memory for its bricks. Each gets room for two at least.
	DeviceBytes, HostBytes int64
	// Lender is where HostBytes, and the cache for components that are being applied, come from.
	Lender volume.Lender
}

// Layer is safe for concurrent use.
type Layer struct {
	options Options
	brick   volume.Vec
	index   index

	// saving lets one Save or Refresh run at a time. Folder is set under that and the index's lock.
	saving sync.Mutex
	folder store.Location
	// creating is set while the folder is this layer's, but may lack its metadata.
	creating bool

	mutex   sync.Mutex
	info    *volume.Info
	cache   *coherence.Cache[volume.ChunkID]
	host    *hostMemory
	device  *deviceMemory
	backing *backing
	// outdated lists for a coarse brick those of the level before that have changed since it was made.
	outdated map[volume.ChunkID]map[volume.ChunkID]bool
	// unsaved are the bricks that differ from the saved store's.
	unsaved map[volume.ChunkID]bool
	spare   []uint32
}

// Open makes a layer for an image. It goes on from the store that an earlier run saved, if there is one that fits.
func Open(ctx context.Context, dev device.Device, image *volume.Info, options Options) (*Layer, error) {
	l := &Layer{
		options: options, brick: omezarr.ChunkSize(image.Size()), index: newIndex(),
		outdated: map[volume.ChunkID]map[volume.ChunkID]bool{}, unsaved: map[volume.ChunkID]bool{},
	}
	l.info = l.describe(image)
	found, grown, err := l.chooseFolder(ctx)
	if err != nil {
		return nil, err
	}
	l.info = l.describe(image)
	voxels := l.brick.Count()
	slots := func(bytes int64) int { return max(int(bytes)/voxelBytes/voxels, 2) }
	l.device = &deviceMemory{device: dev, voxels: voxels, slots: min(slots(options.DeviceBytes), dev.Info().MaxBufferWords/voxels)}
	// The host also keeps a pristine copy of each brick that is being written.
	l.host = &hostMemory{slots: make([][]uint32, slots(options.HostBytes/2)), borrow: func() func() {
		_, giveBack := options.Lender.Borrow(options.HostBytes)
		return giveBack
	}}
	l.backing = newBacking(l.folder, options.ScratchFolder)
	l.cache = coherence.New(voxels, l.device, l.host, l.backing)
	l.spare = make([]uint32, voxels)
	if found {
		err = l.takeUpSaved(ctx, grown)
	}
	return l, err
}

func (l *Layer) describe(image *volume.Info) *volume.Info {
	info := &volume.Info{
		Format: "layer", Name: image.Name, DType: volume.Float32, Labels: l.options.Labels, Timepoints: image.Timepoints,
		Spacing: image.Spacing, HasUnit: image.HasUnit, Direction: image.Direction, Origin: image.Origin, Levels: pyramid.FromFinest(image),
	}
	for _, channel := range image.Channels {
		info.Channels = append(info.Channels, volume.Channel{Name: channel.Name, Color: channel.Color})
	}
	if info.Labels {
		info.DType, info.Channels = volume.Uint32, make([]volume.Channel, 1)
	}
	for i := range info.Levels {
		info.Levels[i].Chunk = volume.ChunkShape{Size: l.brick, Channels: 1, Timepoints: 1}
	}
	return info
}

func (l *Layer) layout() omezarr.Layout {
	return omezarr.Layout{Zarr: 2, Info: l.info, Method: pyramid.NewReducer(l.info.DType, l.info.Categorical()).Method}
}

// chooseFolder takes the first name that is free or holds a store to go on with. Nothing else is ever overwritten.
func (l *Layer) chooseFolder(ctx context.Context) (found, grown bool, err error) {
	for l.folder = range namesFor(l.options.Stem) {
		if _, err := l.folder.Stat(ctx); err != nil {
			return false, false, ctx.Err() // if it cannot be examined, saving says why
		}
		chunk, ok, grown := omezarr.Extends(ctx, l.folder, l.layout())
		if ok && (chunk == l.brick || usable(chunk)) {
			l.brick = chunk
			return true, grown, nil
		}
	}
	return false, false, fmt.Errorf("%v: %w", l.folder, errNamesTaken)
}

var errNamesTaken = fmt.Errorf("this and the %d names before it are taken", mostNames-1)

func namesFor(stem store.Location) iter.Seq[store.Location] {
	return func(yield func(store.Location) bool) {
		for n, suffix := 1, ""; n <= mostNames && yield(store.Location{Store: stem.Store, Key: stem.Key + suffix + ".ome.zarr"}); n++ {
			suffix = fmt.Sprint("-", n+1)
		}
	}
}

// usable holds for the bricks of a layer that was saved when its image was thinner.
func usable(brick volume.Vec) bool {
	return !slices.ContainsFunc(brick[:], func(edge int) bool { return edge < 1 || edge > 1<<18 || edge&(edge-1) != 0 }) &&
		brick.Count() >= 1<<12 && brick.Count() <= 1<<18
}

// Folder is where the layer is saved.
func (l *Layer) Folder() store.Location {
	l.index.mutex.Lock()
	defer l.index.mutex.Unlock()
	return l.folder
}

// Stats counts the bricks that have moved between the owners.
func (l *Layer) Stats() coherence.Stats {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.cache.Stats()
}

// Close frees the layer, and loses what is unsaved. Nothing may be using it.
func (l *Layer) Close() {
	l.device.close()
	l.host.close()
	l.backing.close()
}

// Grow follows an image that has gained slices or time points. Sources from before must no longer be read.
func (l *Layer) Grow(image *volume.Info) error {
	l.saving.Lock()
	defer l.saving.Unlock()
	l.mutex.Lock()
	defer l.mutex.Unlock()
	info := l.describe(image)
	if slices.Equal(info.Levels, l.info.Levels) {
		l.info = info
		return nil
	}
	if err := l.cache.FlushAll(); err != nil {
		return err
	}
	l.info = info
	l.rebuildPyramid()
	return nil
}

// Source is the layer as a volume, as large as it is now.
func (l *Layer) Source() volume.Source {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return source{l, l.info}
}

type source struct {
	layer *Layer
	info  *volume.Info
}

func (s source) Info() *volume.Info { return s.info }
func (s source) Close() error       { return nil }

// ReadChunk implements volume.Source, with the host's copy: that comes from the device if the newest is there.
func (s source) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	l := s.layer
	if !l.index.has(id) {
		clear(dst[:voxelBytes])
		return true, nil
	}
	if err := l.bringUpToDate(ctx, id); err != nil {
		return false, err
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return false, l.read(id, device.Reinterpret[uint32](dst))
}

// Bounds implements volume.Bounder: where nothing has been written, the layer is zero.
func (s source) Bounds(region volume.Region) (low, high float64, ok bool) {
	const mostLookedUp = 64
	region.Box = region.Box.Intersect(s.info.Levels[region.Level].Bounds())
	for {
		bricks := region.Box.Blocks(s.layer.brick)
		if size := bricks.Size(); size[0]*size[1] <= mostLookedUp && size.Count() <= mostLookedUp {
			return 0, 0, !s.layer.index.hasAny(region, bricks)
		}
		region.Box, region.Level = region.Box.Blocks(factorAfter(s.info, region.Level)), region.Level+1
	}
}

// read is called with the mutex held, as are the writes.
func (l *Layer) read(id volume.ChunkID, voxels []uint32) error {
	l.cache.Acquire(coherence.Host)
	slot, err := l.cache.Read(coherence.Host, id)
	if err == nil {
		copy(voxels, l.host.slots[slot])
	}
	return err
}

// write changes a box of a brick on the finest level, for an edit.
func (l *Layer) write(owner coherence.Owner, edit *Edit, id volume.ChunkID, box volume.Box, change func(slot int) error) error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.cache.Acquire(owner)
	return l.cache.Write(owner, id, edit, func(slot int) error {
		defer l.changed(id, box, true)
		defer l.cache.Release(owner)
		return change(slot)
	})
}
