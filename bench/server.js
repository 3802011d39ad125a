// Runs one contender in a process of its own, and tells its parent what it has used.
const { start } = await import(`./contenders/${process.argv[2]}.js`)

process.on('message', question => {
  if (question === 'heap') globalThis.gc()
  const { user, system } = process.cpuUsage()
  process.send(question === 'heap' ? process.memoryUsage().heapUsed : user + system)
})
process.on('disconnect', () => process.exit())
process.send(await start())
