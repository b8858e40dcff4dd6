// A manifest can name only an adapter inside its extension, and tsvm is on the PATH.

const vscode = require("vscode");

/** @param {vscode.ExtensionContext} context */
exports.activate = (context) => {
    const factory = {
        /** @param {vscode.DebugSession} session */
        createDebugAdapterDescriptor: (session) =>
            new vscode.DebugAdapterExecutable("tsvm", ["dap"], { cwd: session.workspaceFolder?.uri.fsPath }),
    };
    context.subscriptions.push(vscode.debug.registerDebugAdapterDescriptorFactory("tsvm", factory));
};
