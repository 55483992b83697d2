package live

import (
	"slices"

	"voxview/internal/format"
	"voxview/internal/volume"
)

// replace puts a new opening in the place of the old, as far as it fits, and reports whether it is of another size.
func (w *Watcher) replace(inner *opened, voxelsChanged bool) (resized bool) {
	source := w.Source()
	old, waiting := source.inner.Load(), w.resized
	w.extended = extends(inner.Info(), source.info) && w.sameFiles(inner.Source)
	resized = !w.extended || !sameShape(inner.Info(), source.info)
	w.resized = nil
	if resized {
		w.resized = inner
		w.content, w.description = w.describe(inner.Source)
	}
	if waiting != nil && waiting != old {
		waiting.close()
	}
	switch {
	case !resized && !voxelsChanged && waiting == nil:
		inner.close() // nothing has changed, and the old opening has headers and indexes cached
	case w.extended:
		source.inner.Store(inner)
		go old.close()
	}
	return resized
}

// sameFiles is false if a slice has come in between others. For a dataset that is not in chunk files, nothing says
// that a larger one starts alike.
func (w *Watcher) sameFiles(now volume.Source) bool {
	source := w.Source()
	filed, ok := now.(format.Filed)
	if !ok {
		return sameShape(now.Info(), source.info)
	}
	w.mutex.Lock()
	files := w.files
	w.mutex.Unlock()
	if source.info.Format != "slices" {
		return true
	}
	return !slices.ContainsFunc(files, func(file *watched) bool {
		location, _ := filed.ChunkFile(file.first)
		return location.Key != file.location.Key
	})
}

func sameShape(a, b *volume.Info) bool {
	return a.DType == b.DType && len(a.Channels) == len(b.Channels) && a.Timepoints == b.Timepoints && slices.Equal(a.Levels, b.Levels)
}

// extends reports whether every chunk of old means the same in a dataset that is now larger.
func extends(now, old *volume.Info) bool {
	return now.DType == old.DType && len(now.Channels) == len(old.Channels) && now.Timepoints >= old.Timepoints &&
		slices.EqualFunc(now.Levels, old.Levels, func(a, b volume.Level) bool { return a.Chunk == b.Chunk && a.Size.Max(b.Size) == a.Size })
}
