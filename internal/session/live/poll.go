package live

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"

	"voxview/internal/base/parallel"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// changedFile is a file that is no longer as it was.
type changedFile struct {
	file *watched
	now  state
}

// Poll finds what has changed on a disk, and makes Source give the new voxels. With all set it examines every file at
// once, also on a server. What it leaves out because it is half written, a later poll finds.
func (w *Watcher) Poll(ctx context.Context, all bool) (Change, error) {
	if w.remote && !all {
		return Change{}, nil
	}
	w.polling.Lock()
	defer w.polling.Unlock()
	w.dropChecked()
	chunkFiles, chunksErr := w.examine(ctx, w.filesToExamine(all))
	content, contentErr := w.examine(ctx, w.content)
	description, descriptionErr := w.examine(ctx, w.description)
	if err := cmp.Or(chunksErr, contentErr, descriptionErr); err != nil {
		return Change{}, err
	}
	voxelsChanged := len(chunkFiles) > 0 || len(content) > 0
	if !all && !voxelsChanged && len(description) == 0 {
		return Change{}, nil
	}

	// These states are taken before the dataset is opened, so a file that changes meanwhile is found again.
	_, descriptionBefore := w.describe(w.Source().Unwrap())
	fresh, err := w.open(ctx)
	if err != nil {
		return Change{}, err
	}
	w.description = descriptionBefore
	change := Change{Resized: w.replace(&opened{Source: fresh}, voxelsChanged)}
	if change.Resized && !w.extended {
		return change, nil
	}
	for _, changed := range content {
		change.All = true
		w.accept(changed)
	}
	change.Regions = w.acceptChunkFiles(ctx, fresh, chunkFiles)
	return change, ctx.Err()
}

func (w *Watcher) dropChecked() {
	w.mutex.Lock()
	w.checked = nil
	w.mutex.Unlock()
	w.giveBack()
}

// filesToExamine returns the files of chunks, or of too many the next batch.
func (w *Watcher) filesToExamine(all bool) []*watched {
	w.mutex.Lock()
	files := w.files
	w.mutex.Unlock()
	if all || len(files) <= filesPerPoll {
		return files
	}
	w.nextFile += filesPerPoll
	if w.nextFile >= len(files) {
		w.nextFile = 0
	}
	return files[w.nextFile:min(w.nextFile+filesPerPoll, len(files))]
}

func (w *Watcher) examine(ctx context.Context, files []*watched) ([]changedFile, error) {
	if w.remote {
		return w.examineOnServer(ctx, files)
	}
	return examineOnDisk(files), nil
}

func examineOnDisk(files []*watched) (found []changedFile) {
	for _, file := range files {
		now := stateOf(file.location)
		// Waiting for quiet would never end for a folder that slices keep arriving in, or for a chunk that is replaced
		// many times a second.
		ready := now.age() > quietTime || now.folder || file.changing && file.holdsChunks
		file.changing = now != file.state
		if file.changing && ready {
			found = append(found, changedFile{file, now})
		}
	}
	return found
}

func (w *Watcher) examineOnServer(ctx context.Context, files []*watched) (found []changedFile, err error) {
	var mutex sync.Mutex
	err = parallel.Each(ctx, store.RequestsInFlight, slices.Values(files), func(ctx context.Context, file *watched) error {
		changed, err := w.changedRemotely(ctx, file)
		if changed {
			mutex.Lock()
			defer mutex.Unlock()
			found = append(found, changedFile{file: file})
		}
		return err
	})
	return found, err
}

// accept makes a file's new state the one that later polls compare with.
func (w *Watcher) accept(changed changedFile) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	changed.file.state = changed.now
	delete(w.versions, changed.file.location.Key)
}

// acceptChunkFiles accepts those that are whole, and returns the voxels that must be read again.
func (w *Watcher) acceptChunkFiles(ctx context.Context, fresh volume.Source, files []changedFile) (regions []volume.Region) {
	info := w.Source().info
	var wanted, budget int64
	if !w.remote {
		for _, changed := range files {
			wanted += int64(info.ChunkBytes(changed.file.first.Level))
		}
	}
	budget, w.giveBack = w.lender.Borrow(min(wanted, maxCheckedBytes))
	for _, changed := range files {
		if differing, compared := w.compareMarks(ctx, fresh, info, changed); compared {
			regions = append(regions, differing...)
		} else if w.remote || w.isWhole(ctx, fresh, changed, &budget) {
			w.accept(changed)
			regions = append(regions, w.forgetChunks(changed.file, info)...)
		}
	}
	return regions
}

// forgetChunks drops the marks of a file's chunks, and returns their voxels.
func (w *Watcher) forgetChunks(file *watched, info *volume.Info) []volume.Region {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	maps.DeleteFunc(w.marks, func(id volume.ChunkID, _ uint64) bool {
		return id.Level == file.first.Level && file.chunks.Contains(id.Index)
	})
	return file.regions(info)
}

// isWhole reads a chunk of a file that has changed, so that the old voxels stay on screen until there are new ones.
func (w *Watcher) isWhole(ctx context.Context, source volume.Source, changed changedFile, budget *int64) bool {
	id := changed.file.first
	if *budget <= 0 || changed.now.age() > maxWriteTime {
		return true
	}
	data := make([]byte, source.Info().ChunkBytes(id.Level))
	w.reads.Add(1)
	uniform, err := source.ReadChunk(ctx, id, data)
	if err != nil || stateOf(changed.file.location) != changed.now {
		return false
	}
	*budget -= int64(len(data))
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.checked == nil {
		w.checked = map[volume.ChunkID]checkedChunk{}
	}
	w.checked[id] = checkedChunk{data, uniform}
	return true
}
