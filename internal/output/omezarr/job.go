package omezarr

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"

	"voxview/internal/format/zarr"
	"voxview/internal/store"
)

// jobVersion is that of the job file. A job of version 1 kept too little of its source to tell whether that has changed.
const jobVersion = 2

// job is the content of zarr.UnfinishedFile, whose presence keeps readers from taking a folder for a dataset.
type job struct {
	Version int `json:"version"`
	// Identity is a hash of what is being written, and from what. It is empty if the store can never be finished.
	Identity string `json:"identity"`
	// Swap is set while a finished replacement takes the place of what the folder held.
	Swap swapStep `json:"swap,omitempty"`
	// Beside says that the replacement lies beside the folder, because what it replaces was a file.
	Beside bool `json:"beside,omitempty"`
}

func (l Layout) identity(origin string) (string, error) {
	hash := sha256.New()
	fmt.Fprintf(hash, "%q %v", origin, l.Shards)
	for _, document := range l.documents(nil) {
		text, err := document.text()
		if err != nil {
			return "", err
		}
		hash.Write(text)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), nil
}

func jobFile(folder store.Location) store.Location { return folder.Join(zarr.UnfinishedFile) }

func readJob(ctx context.Context, folder store.Location) (content job, exists bool, err error) {
	text, err := jobFile(folder).ReadAll(ctx, nil, 1<<20)
	if errors.Is(err, store.ErrNotFound) {
		return job{}, false, nil
	}
	_ = json.Unmarshal(text, &content) // a damaged file counts as some other job's
	return content, true, err
}

func putJob(ctx context.Context, folder store.Location, content job) error {
	text, err := json.Marshal(content)
	if err != nil {
		return err
	}
	return jobFile(folder).Put(ctx, text)
}
