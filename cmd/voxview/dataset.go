package main

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/output/overwrite"
	"voxview/internal/session/workspace"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// datasetFlags are those of every command that opens a dataset.
type datasetFlags struct{ options format.Options }

func (d *datasetFlags) register(command *cobra.Command) {
	flags, raw := command.Flags(), &d.options.Raw
	flags.StringVar(&d.options.Series, "series", "", "which image of a container to open, by `NAME` or number; of slices, also all, present (skip gaps) or alone (this file only)")
	flags.StringVar(&raw.Size, "raw-size", "", "size of a file without a header, as `XxYxZ`")
	flags.StringVar(&raw.DType, "raw-dtype", "", "its voxel `TYPE`, such as uint16")
	flags.StringVar(&raw.Offset, "raw-offset", "", "`BYTES` before its first voxel")
	flags.StringVar(&raw.Endian, "raw-endian", "", "its byte `ORDER`: little (the default) or big")
	flags.StringVar(&raw.Spacing, "raw-spacing", "", "its voxel spacing `X,Y,Z`, such as 0.5,0.5,2um")
	remote := &d.options.Store
	flags.StringVar(&remote.S3Endpoint, "s3-endpoint", "", "the `URL` of an S3 server other than Amazon's")
	flags.StringVar(&remote.GCSEndpoint, "gcs-endpoint", "", "the `URL` of a Cloud Storage server other than Google's")
	flags.BoolVar(&remote.Anonymous, "anonymous", false, "send no credentials to s3:// and gs://")
	flags.BoolVar(&remote.InstanceMetadata, "instance-metadata", false, "take credentials from the cloud machine's metadata service")
	groupSelection.add(command, "series")
	groupRaw.add(command, "raw-size", "raw-dtype", "raw-offset", "raw-endian", "raw-spacing")
	groupRemote.add(command, "s3-endpoint", "gcs-endpoint", "anonymous", "instance-metadata")
}

// open opens a dataset and prints its warnings.
func (d *datasetFlags) open(command *cobra.Command, name string) (volume.Source, error) {
	source, err := dataset.Open(command.Context(), name, d.options)
	if err != nil {
		return nil, err
	}
	warn(command, name, source.Info().Warnings)
	return source, nil
}

// guardOf protects the files of datasets that the command has not opened yet. Of one that cannot be opened, only the
// name is known; why it cannot is reported when the command tries.
func (d *datasetFlags) guardOf(ctx context.Context, datasets ...workspace.Dataset) *overwrite.Guard {
	guard := new(overwrite.Guard)
	for _, named := range datasets {
		if named.Name == "" {
			continue
		}
		options := named.Options()
		options.Store = d.options.Store
		err := openToProtect(ctx, guard, named.Name, options)
		if err != nil && isFile(named.Name) {
			guard.ProtectPaths(named.Name)
		}
	}
	return guard
}

func openToProtect(ctx context.Context, guard *overwrite.Guard, name string, options format.Options) error {
	source, err := dataset.Open(ctx, name, options)
	if err != nil {
		return err
	}
	defer source.Close()
	return guard.ProtectDataset(ctx, name, options, source)
}

func isFile(name string) bool {
	info, err := os.Stat(name)
	return err == nil && !info.IsDir()
}

func warn(command *cobra.Command, name string, warnings []string) {
	for _, warning := range warnings {
		command.PrintErrf("voxview: warning: %s: %s\n", store.Redact(name), warning)
	}
}
