// Package slurm submits a command that can be split into parts to a Slurm cluster.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

// Work is a command that does a share with --part I/N, and whatever is left without it.
type Work struct {
	// Name is that of the jobs and their log files.
	Name string
	// Command is the program and its first argument, such as a subcommand; Args follow the --part flag.
	Command, Args []string
	Parts         int
	// Options are more arguments for sbatch, such as --partition=long. They override the defaults.
	Options []string
}

// Check fails if jobs cannot be submitted from this machine.
func Check() error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("sbatch is not on the PATH; run this on a login node of the cluster, or use --part with another scheduler")
	}
	return nil
}

// Submit queues an array job of the parts, and a job that finishes the work once all have succeeded. Both run in the
// current folder.
func Submit(ctx context.Context, work Work) (arrayJob, finishingJob string, err error) {
	part := fmt.Sprintf(`--part "$SLURM_ARRAY_TASK_ID/%d"`, work.Parts)
	arrayJob, err = work.submit(ctx, part, "--output="+work.Name+"-%A_%a.out", fmt.Sprintf("--array=0-%d", work.Parts-1))
	if err != nil {
		return "", "", err
	}
	finishingJob, err = work.submit(ctx, "", "--output="+work.Name+"-%j.out", "--dependency=afterok:"+arrayJob, "--kill-on-invalid-dep=yes")
	if err != nil {
		err = fmt.Errorf("job %s does the parts, but the finishing job was refused, so run the command without --slurm after it: %w", arrayJob, err)
	}
	return arrayJob, finishingJob, err
}

func (w Work) submit(ctx context.Context, part, output string, essential ...string) (id string, err error) {
	sbatch := exec.CommandContext(ctx, "sbatch", slices.Concat([]string{"--job-name=" + w.Name, output}, w.Options, essential, []string{"--parsable"})...)
	var stderr bytes.Buffer
	sbatch.Stdin, sbatch.Stderr = strings.NewReader(fmt.Sprintf("#!/bin/sh\nexec %s %s %s\n", quote(w.Command), part, quote(w.Args))), &stderr
	answer, err := sbatch.Output()
	if err != nil {
		return "", fmt.Errorf("sbatch failed (%w): %s", err, strings.Join(strings.Fields(stderr.String()), " "))
	}
	// The answer is "id" or "id;cluster", on the last line where a site's wrapper has more to say.
	lines := strings.Split(strings.TrimSpace(string(answer)), "\n")
	id, _, _ = strings.Cut(lines[len(lines)-1], ";")
	if _, err := strconv.ParseUint(id, 10, 64); err != nil {
		return "", fmt.Errorf("sbatch answered %q, where a job number was expected", answer)
	}
	return id, nil
}

// quote makes each word one word of a shell command, whatever it holds.
func quote(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	return strings.Join(quoted, " ")
}
