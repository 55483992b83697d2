// Package snapshot notices a source that changes while an output is made from it, which would mix old voxels with new.
//
// Files on a disk are examined before and after the reading. A server states the version of each object with its
// content, so a remote source costs nothing before, and afterwards one small request for each object that was read.
package snapshot

import (
	"context"
	"errors"
	"fmt"
	"time"

	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// ErrChanged means that a source is no longer what it was when some of it was read.
var ErrChanged = errors.New("the source changed while it was being read")

// Extent is the part of a source that is going to be read: a box of one stored level.
type Extent struct {
	Level int
	Box   volume.Box
}

// Whole is all of a source's finest level.
func Whole(info *volume.Info) Extent { return Extent{Box: info.Levels[0].Bounds()} }

// Source is an open dataset whose changes are noticed.
type Source struct {
	// Voxels is the dataset as dataset.Open returns it. It is the caller's to close.
	Voxels volume.Source

	name    string
	options format.Options
	remote  versionLog
	local   localFiles
	before  localState
	// server is the source's store without the observer, once a check has needed it.
	server store.Store
}

// Open opens a dataset. Take must be called before its voxels are read.
func Open(ctx context.Context, name string, options format.Options) (*Source, error) {
	s := &Source{name: name, options: options}
	observed := options
	observed.Store.Observer = &s.remote
	voxels, err := dataset.Open(ctx, name, observed)
	if err != nil {
		return nil, err
	}
	s.Voxels = voxels
	return s, nil
}

// Take examines the files that hold an extent. It returns a text that differs between processes if those files do, for
// telling whether an unfinished output may be resumed.
func (s *Source) Take(ctx context.Context, extent Extent) (version string, err error) {
	identity, err := dataset.Identify(ctx, s.name, s.options, s.Voxels)
	if err != nil {
		return "", err
	}
	s.local = localFilesOf(s.Voxels, identity.Files, extent)
	if s.before, err = s.local.examine(ctx); err != nil {
		return "", err
	}
	return fmt.Sprintf("%s %x", identity.Version, s.before.content), nil
}

// Check returns ErrChanged if a file on the disk has changed since Take, or a remote object since it was read. Objects
// whose versions TakeVersions has handed over are left to CheckVersions.
func (s *Source) Check(ctx context.Context) error {
	after, err := s.local.examine(ctx)
	if err != nil {
		return err
	}
	if after.differsFrom(s.before) {
		return ErrChanged
	}
	return s.checkRemote(ctx, s.remote.take())
}

// Cause returns ErrChanged in place of a failure to read if the source has changed, since a file that is being
// rewritten often reads as damaged. It gives up soon, as the failure may be that of a server that no longer answers.
func (s *Source) Cause(ctx context.Context, failure error) error {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	if err := s.Check(ctx); errors.Is(err, ErrChanged) {
		return err
	}
	return failure
}

// Unversioned reports whether a server has sent data without a version, so that its changes go unnoticed.
func (s *Source) Unversioned() bool { return s.remote.unversioned.Load() }
