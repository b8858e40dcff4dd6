// Fetches a page: get URL. Needs --network.

const MODEM = 1;

const address = typeof exec_args === "undefined" ? undefined : exec_args[1];
if (address) {
    com.sendMessage(MODEM, `GET ${address}`);
    println(com.getStatusCode(MODEM) === 0 ? com.pullMessage(MODEM) : `The modem says: ${com.getDeviceStatus(MODEM).message}`);
} else {
    println("usage: get URL");
}
