package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	fnpb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/fnexecution_v1"
	jobpb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/jobmanagement_v1"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

// servePrism is Beam's own prism command, without its web page.
func servePrism() {
	port, err := strconv.Atoi(os.Args[1])
	must(err)
	_, err = prism.CreateJobServer(context.Background(), prism.Options{Port: port})
	must(err)
	select {}
}

// pool starts a process for each worker that Prism asks for, with the arguments
// that Beam's boot loader gives one.
type pool struct {
	fnpb.UnimplementedBeamFnExternalWorkerPoolServer
	w       *workspace
	started atomic.Int32
	running sync.WaitGroup
}

func (p *pool) StartWorker(_ context.Context, r *fnpb.StartWorkerRequest) (*fnpb.StartWorkerResponse, error) {
	worker := p.w.command(fmt.Sprintf("--worker=true --id=%s --logging_endpoint=%s --control_endpoint=%s --semi_persist_dir=%s",
		r.GetWorkerId(), r.GetLoggingEndpoint().GetUrl(), r.GetControlEndpoint().GetUrl(), os.TempDir()))
	worker.Dir = "/" // the driver's relative paths mean nothing here
	if err := worker.Start(); err != nil {
		return nil, err
	}
	p.started.Add(1)
	p.running.Go(func() { _ = worker.Wait() }) // the end of the test kills it
	return new(fnpb.StartWorkerResponse), nil
}

func (*pool) StopWorker(context.Context, *fnpb.StopWorkerRequest) (*fnpb.StopWorkerResponse, error) {
	return new(fnpb.StopWorkerResponse), nil
}

// cluster is a job server in one process, and workers in others.
type cluster struct {
	pool
	flags string
	jobs  jobpb.JobServiceClient
}

// The namespace is the tests' own, so ports below the ephemeral range are free.
var serversStarted atomic.Int32

func (w *workspace) startCluster() *cluster {
	port := fmt.Sprint(8073 + serversStarted.Add(1))
	server := self(w.Context(), "prism", port)
	require.NoError(w, server.Start())
	c := &cluster{pool: pool{w: w}}
	c.running.Go(func() { _ = server.Wait() })

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(w, err)
	service := grpc.NewServer()
	fnpb.RegisterBeamFnExternalWorkerPoolServer(service, &c.pool)
	c.running.Go(func() { _ = service.Serve(listener) })

	endpoint := "127.0.0.1:" + port
	connection, err := grpc.NewClient(endpoint, grpc.WithTransportCredentials(insecure.NewCredentials()))
	require.NoError(w, err)
	w.Cleanup(func() {
		_ = connection.Close()
		service.Stop()
		c.running.Wait()
	})
	c.jobs = jobpb.NewJobServiceClient(connection)
	// A stand-in spares Prism a copy of the test binary, which the pool does not fetch.
	w.write("worker", "")
	c.flags = fmt.Sprintf(" --runner universal --endpoint %s --environment_type EXTERNAL --environment_config %s --worker_binary worker",
		endpoint, listener.Addr())
	return c
}

func TestWorkerDiesUnderASeparateJobServer(t *testing.T) {
	w := newWorkspace(t)
	c := w.startCluster()
	texts := w.writeTexts(4)
	build := "build --input test://in/* -o idx --shard-size 60" + c.flags

	// The worker dies in the last step, when it fetches names with every group finished.
	w.beam("build --input test://in/* -o reference --shard-size 60")
	names := strings.TrimPrefix(w.glob("reference/*.names")[0], "reference/")
	remote := strings.Replace(build, "-o idx", "-o test://late", 1)
	w.write("faults/"+names, "die")
	assert.Contains(t, w.beamFails(remote), "failed")
	assert.NoFileExists(t, w.path("late/manifest"))
	require.NoError(t, os.Remove(w.path("faults/"+names)))
	assert.Contains(t, w.beam(remote), "built 0 groups of files and reused 4")
	assert.Equal(t, snapshot(t, w.path("reference")), snapshot(t, w.path("late")))

	// The worker dies in the middle of the groups.
	w.write("faults/2.txt", "die")
	assert.Contains(t, w.beamFails(build), "failed")
	assert.NoFileExists(t, w.path("idx/manifest"))
	finished := len(w.glob("idx/ossa-beam/*.receipt"))
	require.NoError(t, os.Remove(w.path("faults/2.txt")))
	assert.Contains(t, w.beam(build), fmt.Sprint("of files and reused ", finished))
	assert.Equal(t, snapshot(t, w.path("reference")), snapshot(t, w.path("idx")))
	w.requireIndexOf("idx", texts)

	// The worker dies in a count.
	count := "count --index test://idx --patterns patterns -o out" + c.flags
	w.write("faults/"+names, "die")
	w.beamFails(count)
	assert.NoFileExists(t, w.path("out"))
	require.NoError(t, os.Remove(w.path("faults/"+names)))
	w.beam(count)
	assert.Equal(t, naiveCounts(texts, substrings(texts...)), w.read("out"))
	assert.EqualValues(t, 6, c.started.Load(), "a worker process for each job")
}

func TestCancelledJobIsNoSuccess(t *testing.T) {
	w := newWorkspace(t)
	c := w.startCluster()
	w.writeTexts(1)
	w.write("faults/0.txt", "hang")
	build := w.command("build --input test://in/* -o idx" + c.flags)
	var stderr strings.Builder
	build.Stderr = &stderr
	require.NoError(t, build.Start())
	w.awaitHangs(1)

	jobs, err := c.jobs.GetJobs(t.Context(), new(jobpb.GetJobsRequest), grpc.WaitForReady(true))
	require.NoError(t, err)
	_, err = c.jobs.Cancel(t.Context(), &jobpb.CancelJobRequest{JobId: jobs.GetJobInfo()[0].GetJobId()})
	require.NoError(t, err)
	require.Error(t, build.Wait())
	assert.Contains(t, stderr.String(), "may have been cancelled")
	assert.NoDirExists(t, w.path("idx"))
}
