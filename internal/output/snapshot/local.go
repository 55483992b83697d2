package snapshot

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"voxview/internal/format"
	"voxview/internal/store"
	"voxview/internal/volume"
)

const (
	// maxNamedChunks is the largest extent whose files are examined by name. For more, the folders are walked, which
	// passes over absent chunks.
	maxNamedChunks = 1 << 20
	// maxDepth is far above any format's nesting, and ends a loop of symbolic links.
	maxDepth = 12
)

// localFiles are the files on the disk that hold an extent.
type localFiles struct {
	// roots are the dataset's files, and its folders of chunks.
	roots []string
	// chunks, unless nil, stand for what is in those folders, so that a small region of a huge store is quick.
	chunks []string
}

func localFilesOf(source volume.Source, files []store.Location, extent Extent) localFiles {
	var local localFiles
	for _, file := range files {
		if _, onDisk := file.Store.(store.Disk); onDisk {
			local.roots = append(local.roots, file.String())
		}
	}
	filed, isFiled := source.(format.Filed)
	if isFiled && len(local.roots) > 0 && extent != Whole(source.Info()) {
		local.chunks = chunkFiles(filed, source.Info(), extent)
	}
	return local
}

// chunkFiles names the files of an extent's chunks in every channel and time point, or none if they are too many.
func chunkFiles(source format.Filed, info *volume.Info, extent Extent) []string {
	shape := info.Levels[extent.Level].Chunk
	chunks := extent.Box.Blocks(shape.Size)
	stacks := volume.Box{Max: volume.Vec{len(info.Channels), info.Timepoints, 1}}.Blocks(shape.Stacks())
	count := float64(stacks.Size().Count())
	for _, length := range chunks.Size() {
		count *= float64(length)
	}
	if count > maxNamedChunks {
		return nil
	}
	var names []string
	named := map[string]bool{}
	for stack := range stacks.Cells() {
		for index := range chunks.Cells() {
			file, _ := source.ChunkFile(volume.ChunkID{Level: extent.Level, Index: index, Channel: stack[0], Time: stack[1]})
			if _, onDisk := file.Store.(store.Disk); onDisk && !named[file.Key] {
				named[file.Key] = true
				names = append(names, file.String())
			}
		}
	}
	return names
}

// localState is some digests of files.
type localState struct {
	// content covers names, sizes and modification times, which a copy on another machine can share.
	content [sha256.Size]byte
	// The others cover the fields of inode, and hold on one machine only.
	changeTimes, numbers, access [sha256.Size]byte
}

// inode is what tells of a change even if a program restores the modification time.
type inode struct {
	// changeTime is that of the last change of any kind, which no program can set.
	changeTime int64
	number     uint64
	// access is the permissions, the owner, the group and the number of links.
	access [4]uint64
}

// differsFrom reports whether the files may hold other bytes than before. New change times mean that, unless the same
// files have new permissions, owners or links to account for them.
func (s localState) differsFrom(before localState) bool {
	if s.content != before.content {
		return true
	}
	accountedFor := s.numbers == before.numbers && s.access != before.access
	return s.changeTimes != before.changeTimes && !accountedFor
}

// examination adds files to the digests of a localState.
type examination struct {
	content, changeTimes, numbers, access hash.Hash
}

func (l localFiles) examine(ctx context.Context) (localState, error) {
	e := examination{content: sha256.New(), changeTimes: sha256.New(), numbers: sha256.New(), access: sha256.New()}
	depth := maxDepth
	if l.chunks != nil {
		depth = 0
	}
	for _, names := range [][]string{l.roots, l.chunks} {
		for _, name := range names {
			if err := e.add(ctx, name, filepath.Base(store.OnDisk(name).Canonical()), depth); err != nil {
				return localState{}, err
			}
		}
	}
	sum := func(h hash.Hash) [sha256.Size]byte { return [sha256.Size]byte(h.Sum(nil)) }
	return localState{content: sum(e.content), changeTimes: sum(e.changeTimes), numbers: sum(e.numbers), access: sum(e.access)}, nil
}

// add examines a file, or a folder down to some depth. The label stands for the name, whose spelling must not count.
func (e examination) add(ctx context.Context, name, label string, depth int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	info, err := os.Stat(name)
	if err != nil {
		return unlessUnreadable(err)
	}
	if !info.IsDir() {
		fmt.Fprintf(e.content, "%q %d %d\n", label, info.Size(), info.ModTime().UnixNano())
		node := inodeOf(info)
		fmt.Fprintln(e.changeTimes, node.changeTime)
		fmt.Fprintln(e.numbers, node.number)
		fmt.Fprintln(e.access, node.access)
		return nil
	}
	if depth == 0 {
		return nil
	}
	entries, err := os.ReadDir(name)
	if err != nil {
		return unlessUnreadable(err)
	}
	for _, entry := range entries {
		// Hidden files come and go with file managers and with writes in progress. Only Zarr's own hold data.
		if strings.HasPrefix(entry.Name(), ".") && !strings.HasPrefix(entry.Name(), ".z") {
			continue
		}
		if err := e.add(ctx, filepath.Join(name, entry.Name()), label+"/"+entry.Name(), depth-1); err != nil {
			return err
		}
	}
	return nil
}

// unlessUnreadable passes over what is absent or forbidden. If that is needed, reading it gives the better message.
func unlessUnreadable(err error) error {
	for _, harmless := range []error{fs.ErrNotExist, fs.ErrPermission, syscall.ENOTDIR, syscall.ELOOP} {
		if errors.Is(err, harmless) {
			return nil
		}
	}
	return err
}
