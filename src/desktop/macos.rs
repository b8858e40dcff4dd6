//! What macOS tells an application's delegate, and winit does not pass on: files to open, and Quit.
//!
//! winit 0.30 panics if its delegate is replaced, so the methods are added to its own.

use std::sync::OnceLock;

use crossbeam_channel::Sender;
use objc2::runtime::{AnyClass, AnyObject, Imp, Sel};
use objc2::{class, ffi, msg_send, sel};
use objc2_foundation::{NSArray, NSDictionary, NSURL, ns_string};

use super::action::Action;

/// `NSTerminateCancel`.
const DO_NOT_TERMINATE: usize = 0;

static ACTIONS: OnceLock<Sender<Action>> = OnceLock::new();

type OpenUrls = extern "C" fn(&AnyObject, Sel, &AnyObject, &NSArray<NSURL>);
type ShouldTerminate = extern "C" fn(&AnyObject, Sel, &AnyObject) -> usize;

/// On the main thread, after the event loop is made and before it runs: the file that started the application
/// comes before the launch has finished.
pub fn forward_to(actions: Sender<Action>) {
    if ACTIONS.set(actions).is_err() {
        return;
    }
    register_defaults();
    // SAFETY: the messages have AppKit's signatures, and each function has the one that its encoding states.
    unsafe {
        let application: *mut AnyObject = msg_send![class!(NSApplication), sharedApplication];
        let delegate: *mut AnyObject = msg_send![application, delegate];
        let Some(class) = delegate.as_ref().map(AnyObject::class) else { return };
        let class = std::ptr::from_ref::<AnyClass>(class).cast_mut().cast();
        let methods = [
            (sel!(application:openURLs:), std::mem::transmute::<OpenUrls, Imp>(open_urls), c"v@:@@"),
            (
                sel!(applicationShouldTerminate:),
                std::mem::transmute::<ShouldTerminate, Imp>(should_terminate),
                c"Q@:@",
            ),
        ];
        for (name, function, encoding) in methods {
            ffi::class_addMethod(class, name.as_ptr(), Some(function), encoding.as_ptr());
        }
    }
}

fn register_defaults() {
    let names = [
        // Or the words of a command line would arrive a second time, as files.
        ns_string!("NSTreatUnknownArgumentsAsOpen"),
        // Or a held letter would offer its accents, and not repeat.
        ns_string!("ApplePressAndHoldEnabled"),
    ];
    let values =
        NSDictionary::from_vec(&names, vec![objc2_foundation::NSString::from_str("NO"); names.len()]);
    // SAFETY: the messages have Foundation's signatures.
    unsafe {
        let defaults: *mut AnyObject = msg_send![class!(NSUserDefaults), standardUserDefaults];
        let () = msg_send![defaults, registerDefaults: &*values];
    }
}

fn send(action: Action) {
    _ = ACTIONS.get().map(|actions| actions.send(action));
}

/// A window holds one machine, so of several files the first is opened.
extern "C" fn open_urls(_: &AnyObject, _: Sel, _: &AnyObject, urls: &NSArray<NSURL>) {
    // SAFETY: `path` only reads the URL, which AppKit keeps for the length of this call.
    if let Some(path) = urls.first().and_then(|url| unsafe { url.path() }) {
        send(Action::Open(Some(path.to_string().into())));
    }
}

/// AppKit would end the process inside the event loop, with recordings unfinished and settings unsaved.
extern "C" fn should_terminate(_: &AnyObject, _: Sel, _: &AnyObject) -> usize {
    send(Action::Quit);
    DO_NOT_TERMINATE
}
