// Package slurm submits a command that can be split into parts to a Slurm cluster.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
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
	Options       Options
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
	array := fmt.Sprintf("--array=0-%d%s", work.Parts-1, work.Options.throttle)
	part := fmt.Sprintf(`--part "$SLURM_ARRAY_TASK_ID/%d"`, work.Parts)
	options := slices.Concat([]string{array}, work.Options.forParts, work.Options.forBoth)
	arrayJob, cluster, err := work.submit(ctx, part, work.Name+"-%A_%a.out", options)
	if err != nil {
		return "", "", err
	}
	options = []string{"--dependency=afterok:" + arrayJob, "--kill-on-invalid-dep=yes"}
	if cluster != "" { // a job's number means nothing on another cluster
		options = append(options, "--clusters="+cluster)
	}
	finishingJob, _, err = work.submit(ctx, "", work.Name+"-%j.out", append(options, work.Options.forBoth...))
	if err != nil {
		err = fmt.Errorf("job %s does the parts, but the finishing job was refused, so run the command without --slurm after it: %w", arrayJob, err)
	}
	return arrayJob, finishingJob, err
}

// submit queues one job. Its cluster is empty unless the user's options named any.
func (w Work) submit(ctx context.Context, partFlag, logPattern string, options []string) (id, cluster string, err error) {
	folder, err := os.Getwd()
	if err != nil {
		return "", "", err
	}
	// Logs are appended to, since with the user's own --output all the jobs may share one.
	defaults := []string{"--parsable", "--job-name=" + w.Name, "--open-mode=append"}
	sbatch := exec.CommandContext(ctx, "sbatch", slices.Concat(defaults, w.Options.logOptions(folder, logPattern), options)...)
	// This variable stands for --array, and would make an array of the finishing job too.
	sbatch.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool { return strings.HasPrefix(setting, "SBATCH_ARRAY_INX=") })
	// The script goes to this folder by itself, so that relative names hold whatever --chdir says.
	sbatch.Stdin = strings.NewReader(fmt.Sprintf("#!/bin/sh\ncd %s || exit\nexec %s %s %s\n",
		quote([]string{folder}), quote(w.Command), partFlag, quote(w.Args)))
	var stderr bytes.Buffer
	sbatch.Stderr = &stderr
	answer, err := sbatch.Output()
	if err != nil {
		return "", "", fmt.Errorf("sbatch failed (%w): %s", err, strings.Join(strings.Fields(stderr.String()), " "))
	}
	// The answer is "id" or "id;cluster", on the last line where a site's wrapper has more to say.
	lines := strings.Split(strings.TrimSpace(string(answer)), "\n")
	id, cluster, _ = strings.Cut(lines[len(lines)-1], ";")
	if _, err := strconv.ParseUint(id, 10, 64); err != nil {
		return "", "", fmt.Errorf("sbatch answered %q, where a job number was expected", answer)
	}
	return id, cluster, nil
}

// quote makes each word one word of a shell command, whatever it holds.
func quote(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	return strings.Join(quoted, " ")
}
