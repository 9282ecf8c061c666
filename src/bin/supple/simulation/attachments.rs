//! A scene's attachments over time.

use supple::{Attachment, BodyId, Object, Solver};

use super::body::Body;
use super::collider::Collider;
use super::pins::select;
use crate::failure::Result;
use crate::scene;

/// One entry of `attach`.
pub struct Attached<'a> {
    scene: &'a scene::Attach,
    body: BodyId,
    host: Object,
    attachment: Attachment,
}

impl<'a> Attached<'a> {
    pub fn all(solver: &mut Solver, bodies: &[Body<'a>], colliders: &[Collider]) -> Result<Vec<Self>> {
        let hosts = bodies.iter().map(|it| (&it.scene.options.name, Object::Body(it.id)));
        let hosts: Vec<_> = hosts.chain(colliders.iter().map(|it| (&it.scene.name, it.id.into()))).collect();
        let mut all = Vec::new();
        for (body, scene) in bodies.iter().flat_map(|body| body.scene.attach.iter().map(move |it| (body, it)))
        {
            let (host, mut attachment) = (host_of(scene, body.id, &hosts)?, scene.attachment.clone());
            // With no vertices, this only checks the numbers, however late it starts.
            solver.attach(body.id, host, &attachment).map_err(scene.place.blame_any())?;
            attachment.vertices = select(&body.mesh, &scene.selection, &scene.place)?;
            all.push(Self { scene, body: body.id, host, attachment });
        }
        Ok(all)
    }

    /// Makes and ends those that are due before the step from a `frame`.
    pub fn prepare(all: &[Self], solver: &mut Solver, frame: u32) -> Result<()> {
        for it in all.iter().filter(|it| it.scene.frames.end == frame) {
            solver.detach(it.body, it.host, &it.attachment.vertices)?;
        }
        for it in all.iter().filter(|it| it.scene.frames.start == frame) {
            solver.attach(it.body, it.host, &it.attachment)?;
        }
        Ok(())
    }
}

fn host_of(scene: &scene::Attach, body: BodyId, hosts: &[(&String, Object)]) -> Result<Object> {
    let others = || hosts.iter().filter(|host| host.1 != Object::Body(body));
    let name = &scene.to;
    let cause = match others().filter(|host| host.0 == name).collect::<Vec<_>>()[..] {
        [only] => return Ok(only.1),
        [] if hosts.iter().any(|host| host.0 == name) => format!("{name:?} cannot be attached to itself"),
        [] => format!("no body or collider is named {name:?}"),
        _ => format!("several bodies and colliders are named {name:?}"),
    };
    let names = Vec::from_iter(others().map(|host| host.0));
    Err(scene.place.refuse("to", format!("to: {cause}; the names of the others are {names:?}")))
}
